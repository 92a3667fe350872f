// Runs serialized cases from stdin through the built core. A process keeps one vector target for life.
const { readFileSync } = require('node:fs');
const { deserialize, serialize } = require('node:v8');
const { runtimeInfo, unmixSync } = require('../../dist/index.js');

const answers = deserialize(readFileSync(0)).map(({ cube, options }) =>
  unmixSync(cube, { ...options, refine: false }),
);
process.stdout.write(serialize({ target: runtimeInfo().vectorTarget, answers }));
