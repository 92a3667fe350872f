import { throwIfAborted } from '../internal/errors.js';
import { numberedNames } from '../internal/model.js';
import type { JobOptions } from '../internal/types.js';
import { type CubeFormat, writeCube } from '../io/index.js';
import { runtimeInfo } from '../runtime.js';
import { type SynthesisOptions, synthesizeScene } from '../synthesize-scene.js';
import { cubeFiles, endmemberFiles, writeEndmembers } from './files.js';
import { OutputFolder } from './folder.js';
import type { SpectraFiles } from './job.js';
import { readSpectraFiles } from './spectra-file.js';

export interface SynthesisJob {
  output: string;
  options: Omit<SynthesisOptions, 'spectra'>;
  spectra?: SpectraFiles;
  format?: CubeFormat;
  force?: boolean;
}

/** What `summary.json` holds beside a synthetic scene. */
export interface SynthesisSummary {
  formatVersion: 1;
  method: 'synth';
  /** Those given. */
  options: SynthesisJob['options'] & { spectra?: SpectraFiles };
  /** `file` is the one to hand to `run`. */
  scene: { file: string; width: number; height: number; bands: number };
  materials: { name: string }[];
  noise: number;
  outliers: number[];
  version: string;
  files: string[];
}

/** Writes a scene with its truth, which is laid out as a result is so that the two can be compared. */
export async function writeSynthetic(job: SynthesisJob, controls: JobOptions): Promise<SynthesisSummary> {
  const { format = 'envi', force } = job;
  const { signal } = controls;
  const spectra = job.spectra && (await readSpectraFiles('spectra', [job.spectra].flat(), { signal }));
  const rasters = ['scene', 'abundances', 'brightness'] as const;
  const names = [...rasters.flatMap((name) => cubeFiles(name, format)), ...endmemberFiles(format)];
  const inputs = job.spectra && [job.spectra].flat().map(({ path }) => path);

  return OutputFolder.use(job.output, { names, force, inputs }, async (folder) => {
    const made = await synthesizeScene({ ...job.options, ...controls, spectra });
    const { width, height, bands } = made.cube;
    const materials = made.endmembers.names ?? numberedNames(made.endmembers.count);
    const cubes = {
      scene: made.cube,
      abundances: { ...made.abundances, bandNames: materials },
      brightness: { data: made.brightness, width, height, bands: 1 },
    };
    for (const name of rasters) {
      await writeCube(folder.staged(cubeFiles(name, format)[0]), cubes[name], {
        format,
        variable: name,
        signal,
      });
    }
    await writeEndmembers(folder, format, { ...made.endmembers, names: materials });
    throwIfAborted(signal);
    return folder.publish({
      formatVersion: 1,
      method: 'synth',
      options: { ...job.options, spectra: job.spectra },
      scene: { file: cubeFiles('scene', format)[0], width, height, bands },
      materials: materials.map((name) => ({ name })),
      noise: made.noise,
      outliers: Array.from(made.outliers),
      version: runtimeInfo().version,
    } satisfies Omit<SynthesisSummary, 'files'>);
  });
}
