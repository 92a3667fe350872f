import { Command } from 'commander';
import { check, number } from '../../internal/check.js';
import { blindOptions } from '../../internal/methods/index.js';
import { option } from '../../internal/options.js';
import type { Cube } from '../../internal/types.js';
import { imageSize } from '../../io/rules.js';
import { dimensions, duration } from '../../report/wording.js';
import { synthesizeScene } from '../../synthesize-scene.js';
import {
  addFlags,
  example,
  FlagGroup,
  type Flags,
  localFlags,
  readFlags,
  repeated,
  SCENE_ARGUMENT,
} from '../flags.js';
import { type Controls, print, printJson, table, withProgress, wrap } from '../terminal.js';
import { type Entry, mostDifference, type Race, race } from './race.js';

const CROP = { width: 96, height: 96 };
const MATERIALS = 5;

const benchOptions = {
  endmembers: {
    ...blindOptions.endmembers,
    help: `how many materials; by default ${MATERIALS} in a generated scene, and 'auto' in yours`,
  },
  crop: option(
    imageSize,
    `the pixels to generate, or to take from the middle of the scene (default ${CROP.width}x${CROP.height})`,
  ),
  seconds: option(number(1, 86_400), 'stop whatever has not finished by then', {
    default: 55,
    placeholder: 'n',
  }),
};

const moduleFlags = new FlagGroup('Options:', [
  [
    '--module <file>',
    'also check and time the stvmlu(cube, options) that this file exports; may be repeated',
    repeated,
  ],
]);

async function sceneFor(path: string | undefined, flags: Flags, { signal }: Controls): Promise<Cube> {
  const { crop = CROP, endmembers } = flags;
  if (path === undefined) {
    const materials = typeof endmembers === 'number' ? endmembers : MATERIALS;
    return (await synthesizeScene({ ...crop, endmembers: materials, snr: 30, signal })).cube;
  }
  const { openCube } = await import('../../io/index.js');
  const file = await openCube(path, { ...readFlags.pick(flags), signal });
  const height = Math.min(crop.height, file.height);
  // A list of spectra has one row, and gets as many pixels as an image would.
  const width = Math.min(height === 1 ? crop.width * crop.height : crop.width, file.width);
  const [x, y] = [Math.floor((file.width - width) / 2), Math.floor((file.height - height) / 2)];
  return file.read({ x, y, width, height }).finally(() => file.close());
}

const IN_WORDS = { unavailable: 'not built', failed: 'failed', stopped: 'too slow' };

function rowOf({ name, threads, precision, status, ms = 0, ratio = 0, difference = 0 }: Entry): string[] {
  const start = [name, String(threads ?? ''), precision ?? ''];
  if (status !== 'agrees' && status !== 'differs') return [...start, IN_WORDS[status]];
  const verdict = status === 'agrees' ? '' : 'DIFFERS';
  return [
    ...start,
    duration(ms),
    `${ratio.toFixed(ratio < 10 ? 2 : 0)}×`,
    difference.toExponential(0),
    verdict,
  ];
}

function show({ machine, problem, entries }: Race): void {
  const { endmembers, candidates, iterations } = problem;
  const reasons = entries.flatMap(({ name, reason }) => (reason ? `${name}: ${reason}` : []));
  print(
    `STVMLU on ${dimensions(problem)}: ${endmembers} materials, ${candidates} candidates, ${iterations} iterations`,
    `${machine.processor} (${machine.vectorTarget}), ${machine.platform}, Node ${machine.node}, hyperunmix ${machine.hyperunmix}`,
    '',
    ...table([['', 'Threads', 'Precision', 'Time', 'Ratio', 'Difference'], ...entries.map(rowOf)], 'lrlrrrl'),
    '',
    ...wrap(
      'All start from the same spectra. A time is the median of whole calls, and a ratio is to the first time. The ' +
        `difference is the largest in the endmembers or abundances, as a share of their largest value; up to ${mostDifference} counts as agreement.`,
    ),
    ...[...new Set(reasons)].flatMap((reason) => ['', reason]),
  );
}

async function bench(path: string | undefined, flags: Flags): Promise<void> {
  const { endmembers = path === undefined ? MATERIALS : 'auto', seconds = benchOptions.seconds.default } =
    flags;
  check('seconds', seconds, benchOptions.seconds);
  const rules = {
    endmembers,
    threads: flags.threads,
    modules: flags.module ?? [],
    deadline: performance.now() + 1000 * seconds,
  };
  const result = await withProgress(async (controls) =>
    race(await sceneFor(path, flags, controls), rules, controls),
  );
  if (flags.json) printJson(result);
  else show(result);
  if (result.entries.some(({ status }) => status === 'differs' || status === 'failed')) process.exitCode = 1;
}

export function benchCommand(): Command {
  const command = new Command('bench')
    .summary('time native code, WebAssembly and JavaScript')
    .description(
      'Run STVMLU from one start in native code, WebAssembly and JavaScript, check that they agree, and compare their times.',
    )
    .argument('[scene]', `${SCENE_ARGUMENT}; by default one is generated`);
  return addFlags(command, FlagGroup.of('Options:', benchOptions), moduleFlags, readFlags, localFlags)
    .addHelpText('after', example('bench', 'bench scene.hdr -m 4 --module mine.mjs'))
    .action(bench);
}
