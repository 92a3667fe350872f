// Each of these is an option of `unmix`, in kebab case.
import { FlagGroup, precisionFlag } from './flags.js';
import { number, numberOrAuto } from './parse.js';

export const mainFlags = new FlagGroup('Unmixing:', [
  ['-m, --endmembers <n>', 'how many materials to find, 2 to 30; leave it out for a suggestion', number],
  ['--method <name>', 'default stvmlu', ['stvmlu', 'mlnmf', 'l12-nmf', 'l12-rnmf']],
  ['--no-refine', 'STVMLU as published, without the refinement'],
  ['--seed <n>', 'one seed gives one result (default 0)', number],
  precisionFlag,
]);

export const refinementFlags = new FlagGroup('Refinement (by default, derived from the scene):', [
  ['--brightness <name>', 'free if shade or slope varies it', ['auto', 'free', 'fixed']],
  ['--geometry <name>', 'what the endmembers are read from', ['auto', 'facets', 'pure-pixels']],
  ['--noise <sd>', "the noise, in the scene's units", numberOrAuto],
  ['--tv-weight <weight>', 'total variation on the final maps', numberOrAuto],
  ['--sparsity-weight <weight>', 'L1/2 sparsity while pure pixels are sought', numberOrAuto],
  ['--shrinkage <weight>', 'the pull of noisy abundances toward equal shares', numberOrAuto],
  ['--smoothing <amount>', 'how readily neighbours are averaged; 0 is off', number],
  ['--pure-spread <amount>', 'how widely pure pixels are averaged; 0 is off', number],
  ['--restarts <n>', 'the most further starts to try', number],
  ['--refine-iterations <n>', 'stop after this many', number],
  ['--no-robust', 'treat outliers as any other pixel'],
]);

export const solverFlags = new FlagGroup('Solver (summary.json lists the values used):', [
  ['--layers <n>', 'stvmlu, mlnmf: the number of layers', number],
  ['--lambda <weight>', 'L1/2 sparsity', number],
  ['--alpha <weight>', 'stvmlu: total variation', number],
  ['--candidate-runs <n>', 'stvmlu: runs each of VCA and N-FINDR', number],
  ['--mu <penalty>', "stvmlu: ADMM's first penalty", number],
  ['--rho <factor>', 'stvmlu: its growth an iteration', number],
  ['--mu-max <penalty>', 'stvmlu: its limit', number],
  ['--start <name>', 'the other methods: the first endmembers', ['vca', 'nfindr']],
  ['--delta <weight>', 'the other methods: the pull toward a sum of 1', number],
  ['--beta <weight>', "l12-rnmf: the threshold of a band's outliers", number],
  ['--max-iterations <n>', 'stop after this many', number],
  ['--tolerance <change>', 'stop when an iteration changes less', number],
]);
