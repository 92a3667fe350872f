// Runs serialized cases from stdin through the built core. A process keeps one vector target for life.
const { readFileSync } = require('node:fs');
const { deserialize, serialize } = require('node:v8');
const { checkCube } = require('../../dist/internal/cube.js');
const { runtimeInfo, unmixSync } = require('../../dist/index.js');
const { stvmluSettings } = require('../../dist/methods/stvmlu.js');
const { runSync } = require('../../dist/internal/job.js');

const answers = deserialize(readFileSync(0)).map(({ cube, options: given }) => {
  const options = { ...given, refine: false, precision: 'double' };
  const { endmembers } = options;
  // The start is not part of the public result.
  const { request } = stvmluSettings(cube, endmembers, { ...options, maxIterations: 1 });
  const start = {
    request: { ...request, endmembers, cube: checkCube(cube) },
    size: 0,
    finish: (reply) => reply,
  };
  return { reply: runSync(start, {}), result: unmixSync(cube, options) };
});
process.stdout.write(serialize({ target: runtimeInfo().vectorTarget, answers }));
