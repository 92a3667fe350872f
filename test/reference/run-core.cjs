// Runs serialized cases from stdin through the built core. A process keeps one vector target for life.
const { readFileSync } = require('node:fs');
const { deserialize, serialize } = require('node:v8');
const { runtimeInfo } = require('../../dist/index.js');
const { runSync } = require('../../dist/native/run.js');
const { planStvmlu } = require('../../dist/unmix/stvmlu.js');

const answers = deserialize(readFileSync(0)).map(({ cube, options }) => {
  const plan = planStvmlu(cube, { ...options, refine: false, precision: 'double' });
  return runSync({ ...plan, finish: (reply) => ({ reply, result: plan.finish(reply) }) }, {});
});
process.stdout.write(serialize({ target: runtimeInfo().vectorTarget, answers }));
