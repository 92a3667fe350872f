import { Command } from 'commander';
import { type Evaluation, evaluate, evaluateOptions, type Materials, type Scores } from '../evaluate.js';
import type { MaterialsSource } from '../output/read-materials.js';
import { degrees, shorten } from '../report/wording.js';
import { addFlags, example, FlagGroup, type Flags, localFlags } from './flags.js';
import { print, printJson, table, withProgress } from './terminal.js';

const LONGEST_NAME = 32;

const scalingFlags = FlagGroup.of('Scoring:', evaluateOptions);

function sideFlags(role: string): FlagGroup {
  return new FlagGroup(`If the ${role} is a file:`, [
    [`--${role}-variable <name>`, 'the array that holds the spectra'],
    [
      `--${role}-layout <axes>`,
      'spectra,bands if each row of that array is a spectrum, or bands,spectra if each column is one',
    ],
    [`--${role}-abundances <file>`, 'the file that holds the maps, if they are not with the spectra'],
    [`--${role}-abundances-variable <name>`, 'the array that holds the maps'],
    [`--${role}-abundances-layout <axes>`, "the order of that array's axes, such as bands,height,width"],
  ]);
}

function sourceOf(role: string, path: string, flags: Flags): MaterialsSource {
  const arrayOf = (name: string) => ({ variable: flags[`${name}Variable`], layout: flags[`${name}Layout`] });
  const maps = `${role}Abundances`;
  return { path, ...arrayOf(role), abundances: { path: flags[maps], ...arrayOf(maps) } };
}

export interface Comparison {
  evaluation: Evaluation;
  estimate: Materials;
  reference: Materials;
}

export async function compare(
  estimatePath: string,
  referencePath: string,
  flags: Flags,
): Promise<Comparison> {
  const { readBothSides } = await import('../output/read-materials.js');
  return withProgress(async (controls) => {
    const sources = {
      estimate: sourceOf('estimate', estimatePath, flags),
      reference: sourceOf('reference', referencePath, flags),
    };
    const { estimate, reference } = await readBothSides(sources, controls.signal);
    const options = { ...controls, scaling: flags.scaling, threads: flags.threads };
    return { evaluation: await evaluate(estimate, reference, options), estimate, reference };
  });
}

function nameIn({ endmembers, abundances }: Materials, index: number): string {
  return shorten(
    (endmembers?.names ?? abundances?.bandNames)?.[index] ?? `Material ${index + 1}`,
    LONGEST_NAME,
  );
}

export function describeComparison({ evaluation, estimate, reference }: Comparison): string[] {
  const { materials, unmatched, scaling } = evaluation;
  const columns: [string, keyof Scores, (value: number) => string][] = [
    ['SAD (rad)', 'sad', (value) => value.toFixed(4)],
    ['SAD', 'sad', degrees],
    ['RMSE', 'rmse', (value) => value.toFixed(4)],
  ];
  if (scaling !== 'none') columns.push(['Unscaled RMSE', 'unscaledRmse', (value) => value.toFixed(4)]);
  const known = columns.filter(([, key]) => evaluation[key] !== undefined);
  const cells = (scores: Scores): string[] => known.map(([, key, format]) => format(scores[key] as number));
  const rows = [
    ['Reference', 'Estimate', ...known.map(([heading]) => heading)],
    ...materials.map((pair) => [
      nameIn(reference, pair.reference),
      nameIn(estimate, pair.estimate),
      ...cells(pair),
    ]),
    ...unmatched.reference.map((index) => [nameIn(reference, index), '(no match)']),
    ...unmatched.estimate.map((index) => ['(no match)', nameIn(estimate, index)]),
    ['Overall', '', ...cells(evaluation)],
  ];
  return table(rows, 'llrrrr');
}

function missingScore({ evaluation, reference }: Comparison): string[] {
  if (evaluation.rmse !== undefined) return [];
  const role = reference.abundances ? 'estimate' : 'reference';
  return ['', `No RMSE: found no maps of the ${role} that fit. Name their file with --${role}-abundances.`];
}

export function evaluateCommand(): Command {
  const command = new Command('evaluate')
    .summary('score a result against a reference')
    .description(
      'Match materials to a reference, and give the angle between their spectra (SAD) and the error of their abundances (RMSE).',
    )
    .argument('<estimate>', 'the result to score: a result folder, or a file of spectra, maps or both')
    .argument(
      '<reference>',
      'the truth to compare it with: a result folder, a folder from synth, or a file of spectra, maps or both',
    );
  return addFlags(command, scalingFlags, sideFlags('reference'), sideFlags('estimate'), localFlags)
    .addHelpText(
      'after',
      example(
        'evaluate result end3.mat --scaling peak',
        'evaluate result truth.csv --reference-abundances truth.tif',
      ),
    )
    .action(async (estimate: string, reference: string, flags: Flags) => {
      const comparison = await compare(estimate, reference, flags);
      if (flags.json) printJson(comparison.evaluation);
      else print(...describeComparison(comparison), ...missingScore(comparison));
    });
}
