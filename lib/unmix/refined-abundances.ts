import { checkCube } from '../cube.js';
import type { Plan } from '../native/run.js';
import { allocateMaps, type SolveReply, shapeMaps, summarize } from '../result.js';
import { bandsWithGaps } from '../spectra.js';
import type { Cube, Precision, Spectra, Summary, UnmixResult } from '../types.js';
import type { ResolvedRefinement } from './refinement.js';

/** All that a refined call's maps depend on, apart from the endmembers and the pixels. Plain JSON. */
export interface AbundanceModel
  extends Pick<ResolvedRefinement, 'brightness' | 'noise' | 'smoothing' | 'tvWeight' | 'shrinkage'> {
  /** The endmembers after these get no abundance. */
  materials: number;
  precision: Precision;
}

/** The rows and columns around a pixel on which its abundances depend. */
export const refinedReach = 23;

/** From the summary of a call that was refined. */
export function abundanceModelOf({ options, refinement }: Summary): AbundanceModel | undefined {
  if (!refinement) return undefined;
  const { brightness, noise, smoothing, tvWeight, shrinkage, precision } =
    options as unknown as AbundanceModel;
  const materials = refinement.evidence.materialsMapped;
  return { brightness, noise, smoothing, tvWeight, shrinkage, precision, materials };
}

/** The last stage of a refined call on its own, for a window of the scene that `endmembers` came from. */
export function planRefinedAbundances(
  input: Cube,
  endmembers: Spectra,
  model: AbundanceModel,
): Plan<SolveReply, UnmixResult> {
  const cube = checkCube(input);
  const description = { ...input };
  const spectra = Float64Array.from(endmembers.data);
  cube.badBands.push(...bandsWithGaps(spectra, cube.bands));
  const maps = allocateMaps(cube, endmembers.count, model.precision);
  return {
    request: { operation: 'refined-abundances', cube, maps, spectra, ...model },
    size: cube.width * cube.height * (cube.bands / 2 + 60 * endmembers.count),
    finish: (reply) => ({
      endmembers,
      ...shapeMaps(description, maps, endmembers.names),
      summary: summarize('stvmlu', { ...model }, reply, []),
    }),
  };
}
