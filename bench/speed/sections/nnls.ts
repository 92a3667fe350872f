import type { Cube } from 'hyperunmix';
import { fcnnls } from 'ml-fcnnls';
import { Matrix } from 'ml-matrix';
import { relativeDifference } from '#dist/cli/bench/comparison.js';
import { timeOnce } from '../../support/timing.js';
import { calls } from '../calls.js';
import { measure, measureTimed, onOneAndAll, ratios, requireAgreement, type Timed } from '../measure.js';
import { pythonMissing, withPython } from '../python.js';
import { type Report, threadHeadings, timeCells } from '../report.js';
import type { Rivalry } from '../rivals.js';
import { describeSample, medium, pixelsOf, type Scene, samson, thinned } from '../scenes.js';

const sampleSide = 128;

type Solve = () => Promise<Timed<ArrayLike<number>>>;

/** Copying into and out of its matrices is not timed. */
function withFcnnls({ cube, spectra }: Scene): Solve {
  const columns = ({ data, bands }: Pick<Cube, 'data' | 'bands'>): Matrix =>
    Matrix.from1DArray(data.length / bands, bands, Array.from(data)).transpose();
  const [X, Y] = [columns(spectra), columns(cube)];
  return async () => {
    const { ms, value } = await timeOnce(() => fcnnls(X, Y, { maxIterations: 1000 }));
    return { ms, value: value.K.to1DArray() };
  };
}

async function compareOn(scene: Scene): Promise<Pick<Report, 'rows' | 'targets' | 'notes' | 'figures'>> {
  const sample = { ...scene, cube: thinned(scene.cube, sampleSide) };
  const expected = (await calls.nnls(sample, 1)).abundances.data;
  const race = async (name: string, solve: Solve): Promise<Rivalry> => {
    const agreement = requireAgreement(name, relativeDifference((await solve()).value, expected), 1e-3);
    const time = await measureTimed(async () => ({
      ms: ((await solve()).ms * pixelsOf(scene.cube)) / pixelsOf(sample.cube),
      value: undefined,
    }));
    return { one: time, all: time, agreement, ran: describeSample(sample.cube, scene.cube) };
  };

  const ours = await onOneAndAll((threads) => measure(() => calls.nnls(scene, threads)));
  const notes: string[] = [];
  const scipy = await withPython(sample.cube, (peer, description) => {
    notes.push(description);
    return race('SciPy', async () => {
      const request = { spectra: Array.from(scene.spectra.data) };
      const { ms, value } = await peer<{ abundances: Float64Array }>('scipy_nnls', 1, request);
      return { ms, value: value.abundances };
    });
  });
  const rivals = [
    { name: 'ml-fcnnls', atLeast: 30, rival: await race('ml-fcnnls', withFcnnls(sample)) },
    { name: "a loop over SciPy's nnls", atLeast: 50, rival: scipy },
  ];
  return {
    rows: [
      [scene.name, 'estimateAbundances', ...timeCells(ours), 'all pixels'],
      ...rivals.map(({ name, rival }) =>
        rival
          ? ['', name, ...timeCells(rival), rival.ran, rival.agreement]
          : ['', name, '', '', pythonMissing],
      ),
    ],
    targets: rivals.map(({ name, atLeast, rival }) => ({
      what: `${name} / NNLS`,
      scene: scene.name,
      goal: { atLeast },
      ...(rival && ratios(rival, ours)),
    })),
    notes,
    figures: { scene: scene.name, ours, rivals },
  };
}

export async function nnls(): Promise<Report> {
  const parts = [await compareOn(await samson()), await compareOn(await medium())];
  return {
    title: 'NNLS with known spectra',
    headings: ['Scene', 'Solver', ...threadHeadings, 'What ran', 'Largest difference'],
    rows: parts.flatMap(({ rows }) => rows),
    notes: ['Both peers use one thread.', ...parts[0].notes],
    targets: parts.flatMap(({ targets }) => targets),
    figures: parts.map(({ figures }) => figures),
  };
}
