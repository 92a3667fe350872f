// The methods that solve for the maps together with the endmembers: STVMLU as published, and the baselines.

import { threadsFor } from '../internal/job.js';
import { allocateMaps, arraysOf } from '../internal/maps.js';
import { createModel } from '../internal/model.js';
import type { CubeDescription, Precision } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import type { Findings } from '../model/fit.js';
import { type Mixing, optionsOfMixing } from '../model/mixing.js';
import type { Solver } from '../model/solvers/index.js';
import { type MapReply, totalsOf } from '../model/totals.js';
import { callCore } from '../native/steps.js';
import type { SceneReply } from '../sample/survey.js';
import type { Method } from './method.js';

export interface JointReply extends SceneReply, MapReply {
  endmembers: Float64Array;
  noise: number;
}

export interface JointSolve<Reply> {
  name: string;
  endmembers: number;
  precision: Precision;
  mixing: Mixing;
  /** Those that the method cannot use. */
  bandsLeftOut?: number[];
  request: { operation: string };
  /** The values a pixel that it keeps of the cube, and roughly the nanoseconds a pixel that it takes. */
  rank: number;
  cost: number;
  /** The options as resolved, and how to map other pixels. */
  describe(reply: Reply): { options: Findings['options']; solver: Solver };
}

export function jointMethod<Reply extends JointReply>(
  scene: CubeDescription,
  solve: JointSolve<Reply>,
): Method {
  const { endmembers: count, precision, mixing, bandsLeftOut } = solve;
  return {
    materials: count,
    precision,
    jointRank: solve.rank,
    sampling: { landmarksFor: count },
    *fit({ cube }, controls) {
      const maps = allocateMaps(cube, { count, precision });
      const request = {
        ...solve.request,
        cube: calibrated(cube, { mixing, bandsLeftOut }),
        maps: arraysOf(maps),
      };
      const reply = yield* callCore<Reply>(request, cube.width * cube.height * solve.cost, controls);
      const { scale, iterations, stopReason, costHistory, noise } = reply;
      const { options, solver } = solve.describe(reply);
      const calibration = { scale, mixing, bandsLeftOut: reply.scene.bandsLeftOut };
      return {
        origin: 'blind',
        model: createModel(scene, reply.endmembers, calibration, { method: solve.name, solver, precision }),
        findings: {
          options: { ...options, ...optionsOfMixing(mixing), threads: threadsFor(controls) },
          iterations,
          stopReason,
          costHistory,
          noise,
        },
        warnings: [],
        brightPixel: scale / 2,
        mapped: { maps, totals: totalsOf(reply) },
      };
    },
  };
}
