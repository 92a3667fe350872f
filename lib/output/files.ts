import { layersOf } from '../internal/maps.js';
import type { CubeDescription, Maps, Precision, Spectra, Warning, Window } from '../internal/types.js';
import {
  type CubeFormat,
  type CubeWriter,
  type FileFormat,
  type WriteOptions,
  writeSpectra,
} from '../io/index.js';
import { type RasterLayout, rasterLayoutOf } from '../io/write/array-writer.js';
import type { OutputDescription, Plan } from '../io/write/plan.js';
import { startWriting } from '../io/write/writer.js';
import { planCube } from '../io/write-cube.js';
import type { OutputFolder } from './folder.js';

/** The first is the one to hand to a writer or a reader. */
const EXTENSIONS: Record<CubeFormat, string[]> = {
  envi: ['img', 'hdr'],
  geotiff: ['tif'],
  cog: ['tif'],
  npy: ['npy'],
  mat: ['mat'],
};

export const ENDMEMBERS_FILE = 'endmembers.csv';

export function formatFollowing(input: FileFormat): CubeFormat {
  if (input === 'npz') return 'npy';
  if (input === 'vrt' || input === 'zarr') return 'geotiff';
  return input === 'hdf5' || input === 'text' ? 'envi' : input;
}

export function cubeFiles(name: string, format: CubeFormat): string[] {
  return EXTENSIONS[format].map((extension) => `${name}.${extension}`);
}

export function endmemberFiles(format: CubeFormat): string[] {
  return [ENDMEMBERS_FILE, ...(format === 'npy' || format === 'mat' ? cubeFiles('endmembers', format) : [])];
}

export async function writeEndmembers(
  folder: OutputFolder,
  format: CubeFormat,
  spectra: Spectra,
): Promise<void> {
  await Promise.all(endmemberFiles(format).map((name) => writeSpectra(folder.staged(name), spectra)));
}

/** The maps that every result has. */
export const MAP_NAMES = ['abundances', 'brightness', 'residual'] as const;

export interface MapLayout {
  scene: CubeDescription;
  format: CubeFormat;
  precision?: Precision;
}

/** As `Promise.all`, but it fails only once nothing is being written any more. */
export async function allOf(writes: (Promise<unknown> | undefined)[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}

function mapFile(
  folder: OutputFolder,
  { scene: { width, height, georeference }, format, precision }: MapLayout,
  materials: string[],
  name: keyof Maps,
): { path: string; description: OutputDescription; options: WriteOptions } {
  const bandNames = name === 'brightness' || name === 'residual' ? [name] : materials;
  const sampleType = precision === 'double' ? 'float64' : 'float32';
  return {
    path: folder.staged(cubeFiles(name, format)[0]),
    description: { width, height, bands: bandNames.length, bandNames, georeference, sampleType },
    options: { format, variable: name, resampling: name === 'chosen' ? 'nearest' : 'average' },
  };
}

/** The file that `MapFiles` would write for a map. */
export interface PlannedMap {
  name: keyof Maps;
  plan: Plan;
  layout: RasterLayout;
}

export async function planMap(
  folder: OutputFolder,
  layout: MapLayout,
  materials: string[],
  name: keyof Maps,
): Promise<PlannedMap> {
  const { path, description, options } = mapFile(folder, layout, materials, name);
  const plan = await planCube(path, description, layout.format, options);
  return { name, plan, layout: rasterLayoutOf(plan, description) };
}

/** The rasters of a result, written a window at a time. */
export class MapFiles {
  private readonly writers = new Map<keyof Maps, CubeWriter>();

  static async create(
    folder: OutputFolder,
    layout: MapLayout,
    materials: string[],
    names: (keyof Maps)[],
  ): Promise<MapFiles> {
    const files = new MapFiles();
    try {
      for (const name of names) {
        const { path, description, options } = mapFile(folder, layout, materials, name);
        const plan = await planCube(path, description, layout.format, options);
        files.writers.set(name, await startWriting(plan, description, { isFolderNew: true }));
      }
      return files;
    } catch (error) {
      await files.discard();
      throw error;
    }
  }

  /** What the format cannot hold. The files share a georeference, so one speaks for all. */
  get warnings(): Warning[] {
    return this.writers.get('abundances')?.warnings ?? [];
  }

  async write(window: Window, maps: Maps): Promise<void> {
    await allOf(layersOf(maps).map(([name, layer]) => this.writers.get(name)?.write(window, layer)));
  }

  async finish(): Promise<void> {
    await allOf([...this.writers.values()].map((writer) => writer.finish()));
  }

  async discard(): Promise<void> {
    await Promise.all([...this.writers.values()].map((writer) => writer.discard()));
  }
}
