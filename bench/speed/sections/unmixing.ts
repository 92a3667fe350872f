import { threeDigits } from '../../support/table.js';
import { calls, labels } from '../calls.js';
import { allThreads, measure, onOneAndAll, quick, ratios } from '../measure.js';
import { pythonMissing, withPython } from '../python.js';
import { type Report, type Target, threadHeadings, timeCells } from '../report.js';
import { Contest, inJavaScript, inNumPy, type Rivalry } from '../rivals.js';
import { pixelsOf, type Scene } from '../scenes.js';

const names = {
  dense: 'dense JavaScript',
  reduced: 'reduced-form JavaScript',
  numpy: 'dense NumPy',
  reducedNumpy: 'reduced-form NumPy',
  nmf: "scikit-learn's NMF",
};

/** The most that a rival runs of a scene too large for it. */
const sampleSide = 256;
const shortRuns = { dense: 2, reduced: 6, numpy: 4 };

const describeStages = ({ total: _total, ...stages }: Record<string, number>): string =>
  Object.entries(stages)
    .map(([stage, ms]) => `${stage} ${threeDigits(ms)}`)
    .join(', ');

/** With `inFull`, the closest rival does all the work even on a large scene, so that its time is not scaled up. */
export async function unmixing(scene: Scene, { judgeThreads = false, inFull = false } = {}): Promise<Report> {
  const paper = await onOneAndAll((threads) => measure(() => calls.paper(scene, threads)));
  const inDouble = await onOneAndAll((threads) => measure(() => calls.paperInDouble(scene, threads)));
  const refined = await onOneAndAll((threads) => measure(() => calls.default(scene, threads)));
  const { iterations } = paper.one.value.summary;
  const { summary } = refined.one.value;

  const contest = new Contest(scene, sampleSide, iterations);
  const most = (rival: keyof typeof shortRuns): number =>
    contest.sample === scene.cube && !quick ? iterations : shortRuns[rival];
  const dense = await contest.race(inJavaScript(names.dense, 'dense', contest.sample), most('dense'));
  const reduced = await contest.race(inJavaScript(names.reduced, 'reduced', contest.sample), most('reduced'));
  const python = await withPython(contest.sample, async (peer, description) => ({
    description,
    numpy: await contest.race(inNumPy(names.numpy, 'dense', peer), most('numpy')),
    nmf: await contest.raceNmf(peer, summary.residual),
  }));

  const closest = inFull ? new Contest(scene, pixelsOf(scene.cube), iterations) : contest;
  const reducedNumpy = await withPython(closest.sample, (peer) =>
    closest.race(inNumPy(names.reducedNumpy, 'reduced', peer), inFull && !quick ? iterations : most('numpy')),
  );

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
  return {
    title: `Unmixing: ${scene.name}`,
    headings: ['Whole call', ...threadHeadings, 'What ran', 'Agreement'],
    rows: [
      [labels.paper, ...timeCells(paper), `${iterations} iterations`],
      [labels.paperInDouble, ...timeCells(inDouble), `${inDouble.one.value.summary.iterations} iterations`],
      [labels.default, ...timeCells(refined), `${summary.iterations} iterations on the sample`],
      rivalRow(names.dense, dense),
      rivalRow(names.reduced, reduced),
      rivalRow(names.numpy, python?.numpy),
      rivalRow(names.reducedNumpy, reducedNumpy),
      rivalRow(names.nmf, python?.nmf),
    ],
    notes: [
      `Like for like, on one thread and in double precision, native code is ${threeDigits(reduced.one.ms / inDouble.one.ms)}× as fast as ` +
        `JavaScript. Apart from that, the reduced form gains ${threeDigits(dense.one.ms / reduced.one.ms)}× in JavaScript.`,
      `Stages of the default call on one thread, in ms: ${describeStages(summary.timings)}.`,
      'The cube is float32. JavaScript computes in double precision on one thread, and the others in single. ' +
        'A peer that threads slow down keeps its one-thread time.',
      ...(python ? [python.description] : []),
    ],
    targets: [
      speedUp(`${names.dense} / ${labels.paper}`, 100, paper, dense),
      speedUp(`${names.reduced} / ${labels.paper}`, 8, paper, reduced),
      speedUp(`${names.reducedNumpy} / ${labels.paper}`, 15, paper, reducedNumpy),
      speedUp(`${names.numpy} / ${labels.paper}`, 25, paper, python?.numpy),
      {
        what: `${labels.default} / ${labels.paper}`,
        scene: scene.name,
        goal: { atMost: scene.cube.data.length > 2 ** 25 ? 0.6 : 5 },
        ...ratios(refined, paper),
      },
      speedUp(`${names.nmf} / ${labels.default}`, 5, refined, python?.nmf),
      ...(judgeThreads ? [threadGain(labels.paper, paper), threadGain(labels.default, refined)] : []),
    ],
    figures: {
      paper,
      inDouble,
      default: refined,
      dense,
      reduced,
      python,
      reducedNumpy,
      stagesMs: summary.timings,
    },
  };
}
