import { solveDense } from '../../baselines/dense.js';
import { solveReduced } from '../../baselines/reduced.js';
import { threeDigits } from '../../support/table.js';
import { calls, labels } from '../calls.js';
import { allThreads, measure, onOneAndAll, quick, ratios } from '../measure.js';
import { pythonMissing, withPython } from '../python.js';
import { type Report, type Target, threadHeadings, timeCells } from '../report.js';
import { Contest, inJavaScript, inNumPy, type Rivalry } from '../rivals.js';
import type { Scene } from '../scenes.js';

const names = {
  dense: 'dense JavaScript',
  reduced: 'reduced-form JavaScript',
  numpy: 'dense NumPy',
  nmf: "scikit-learn's NMF",
};

/** The most that a rival runs of a scene too large for it. */
const sampleSide = 256;
const shortRuns = { dense: 2, reduced: 6, numpy: 4 };

const describeStages = ({ total: _total, ...stages }: Record<string, number>): string =>
  Object.entries(stages)
    .map(([stage, ms]) => `${stage} ${threeDigits(ms)}`)
    .join(', ');

export async function unmixing(scene: Scene, { judgeThreads = false } = {}): Promise<Report> {
  const paper = await onOneAndAll((threads) => measure(() => calls.paper(scene, threads)));
  const refined = await onOneAndAll((threads) => measure(() => calls.default(scene, threads)));
  const { iterations } = paper.one.value.summary;
  const { summary } = refined.one.value;

  const contest = new Contest(scene, sampleSide, iterations);
  const most = (rival: keyof typeof shortRuns): number =>
    contest.sample === scene.cube && !quick ? iterations : shortRuns[rival];
  const dense = await contest.race(inJavaScript(names.dense, solveDense, contest.sample), most('dense'));
  const reduced = await contest.race(
    inJavaScript(names.reduced, solveReduced, contest.sample),
    most('reduced'),
  );
  const python = await withPython(contest.sample, async (peer, description) => ({
    description,
    numpy: await contest.race(inNumPy(names.numpy, peer), most('numpy')),
    nmf: await contest.raceNmf(peer, summary.residual),
  }));

  const rivalRow = (name: string, rival?: Rivalry): string[] =>
    rival ? [name, ...timeCells(rival), rival.ran, rival.agreement] : [name, '', '', pythonMissing];
  const speedUp = (what: string, atLeast: number, ours: typeof paper, rival?: Rivalry): Target => ({
    what,
    scene: scene.name,
    goal: { atLeast },
    ...(rival && ratios(rival, ours)),
  });
  const threadGain = (label: string, { one, all }: typeof paper): Target => ({
    what: `${label}, 1 thread / ${allThreads}`,
    scene: scene.name,
    goal: { atLeast: 1.7 },
    ...(allThreads > 1 && { all: one.ms / all.ms }),
  });
  const refinement = summary.refinement ? ` and ${summary.refinement.iterations} of refinement` : '';
  return {
    title: `Unmixing: ${scene.name}`,
    headings: ['Whole call', ...threadHeadings, 'What ran', 'Agreement'],
    rows: [
      [labels.paper, ...timeCells(paper), `${iterations} iterations`],
      [labels.default, ...timeCells(refined), `${summary.iterations} iterations${refinement}`],
      rivalRow(names.dense, dense),
      rivalRow(names.reduced, reduced),
      rivalRow(names.numpy, python?.numpy),
      rivalRow(names.nmf, python?.nmf),
    ],
    notes: [
      `Of the ${threeDigits(dense.one.ms / paper.one.ms)}× over dense JavaScript on one thread, the reduced form and ` +
        `unrolled loops give ${threeDigits(dense.one.ms / reduced.one.ms)}× and native code ` +
        `${threeDigits(reduced.one.ms / paper.one.ms)}×.`,
      `Stages of the default call on one thread, in ms: ${describeStages(summary.timings)}.`,
      'The cube is float32. JavaScript computes in double precision on one thread, and the others in single. ' +
        'A peer that threads slow down keeps its one-thread time.',
      ...(python ? [python.description] : []),
    ],
    targets: [
      speedUp(`${names.dense} / ${labels.paper}`, 100, paper, dense),
      speedUp(`${names.reduced} / ${labels.paper}`, 8, paper, reduced),
      speedUp(`${names.numpy} / ${labels.paper}`, 25, paper, python?.numpy),
      {
        what: `${labels.default} / ${labels.paper}`,
        scene: scene.name,
        goal: { atMost: 5 },
        ...ratios(refined, paper),
      },
      speedUp(`${names.nmf} / ${labels.default}`, 5, refined, python?.nmf),
      ...(judgeThreads ? [threadGain(labels.paper, paper), threadGain(labels.default, refined)] : []),
    ],
    figures: { paper, default: refined, dense, reduced, python, stagesMs: summary.timings },
  };
}
