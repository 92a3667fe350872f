import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { dimensions, duration } from '../report/wording.js';
import { compare, describeComparison } from './evaluate.js';
import { addFlags, example, FlagGroup, type Flags, forceFlag, localFlags, number } from './flags.js';
import { runJob, showWarnings } from './show-result.js';
import { synthesize } from './synth.js';
import { print, printJson, table } from './terminal.js';

const SCENE = { width: 128, height: 128, block: 16, endmembers: 5, purity: 1, snr: 30 };

const demoFlags = new FlagGroup('Options:', [
  ['-o, --output <folder>', 'keep the scene, the result and its report in this folder'],
  forceFlag,
  ['--seed <n>', 'another seed makes another scene (default 0)', number],
]);

async function demonstrate(folder: string, { output, force, seed, threads, json }: Flags): Promise<void> {
  const [truth, result] = [join(folder, 'truth'), join(folder, 'result')];
  const { endmembers, snr } = SCENE;
  const { scene } = await synthesize({ output: truth, options: { ...SCENE, seed }, force }, threads);
  const job = { scene: join(truth, scene.file), output: result, force, report: output !== undefined };
  const summary = await runJob({ task: 'unmix', ...job, options: { endmembers } }, threads);
  const comparison = await compare(result, truth, { threads });

  const ofPaper = { ...job, output: join(folder, 'stvmlu'), options: { endmembers, refine: false } };
  const paper = {
    summary: await runJob({ task: 'unmix', ...ofPaper }, threads),
    evaluation: (await compare(ofPaper.output, truth, { threads })).evaluation,
  };
  const found = { summary, evaluation: comparison.evaluation };

  if (json) return printJson({ ...found, stvmlu: paper });
  const row = (name: string, { summary, evaluation: { sad = 0, rmse = 0 } }: typeof found): string[] => [
    name,
    sad.toFixed(4),
    rmse.toFixed(4),
    duration(summary.timings.total),
  ];
  print(
    `Mixed ${endmembers} materials into ${dimensions(scene)}, with noise at ${snr} dB.`,
    'Unmixed that twice, knowing only the number of materials.',
    '',
    ...table(
      [
        ['Method', 'SAD (rad)', 'RMSE', 'Time'],
        row('STVMLU, as published', paper),
        row('auto, the default', found),
      ],
      'lrrr',
    ),
    '',
    'The default, by material:',
    ...describeComparison(comparison),
    '',
    'SAD is the angle between a true and a found spectrum; RMSE is the error of the',
    'abundances, which run from 0 to 1.',
    '',
    output === undefined
      ? 'To see the maps:   hyperunmix demo -o demo'
      : `To see the maps:   open ${join(result, 'report.html')}`,
    'On your own file:  hyperunmix run scene.hdr -m 4 -o result',
    'With STVMLU:       hyperunmix stvmlu scene.hdr -m 4 -o result',
    ...(process.env.npm_lifecycle_event === 'start'
      ? ['In this checkout, type "npm start --" for "hyperunmix".']
      : []),
  );
  showWarnings(summary.warnings);
}

export function demoCommand(): Command {
  const command = new Command('demo').description(
    'Make a scene, unmix it with STVMLU and with the default, and show how close each came.',
  );
  return addFlags(command.summary('try hyperunmix on a generated scene'), demoFlags, localFlags)
    .addHelpText('after', example('demo -o demo'))
    .action(async (flags: Flags) => {
      if (flags.output !== undefined) return demonstrate(flags.output, flags);
      const folder = await mkdtemp(join(tmpdir(), 'hyperunmix-'));
      await demonstrate(folder, flags).finally(() => rm(folder, { recursive: true, force: true }));
    });
}
