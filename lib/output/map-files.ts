import { type CubeFormat, type CubeWriter, createCubeWriter } from '../io/index.js';
import { layersOf } from '../model/maps.js';
import type { CubeDescription, Maps, Precision, Warning, Window } from '../types.js';
import { cubeFiles } from './files.js';
import type { OutputFolder } from './folder.js';

/** The maps that every result has. */
export const MAP_NAMES = ['abundances', 'brightness', 'residual'] as const;

export interface MapLayout {
  scene: CubeDescription;
  format: CubeFormat;
  precision?: Precision;
}

/** As `Promise.all`, but it fails only once nothing is being written any more. */
export async function allOf(writes: (Promise<void> | undefined)[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}

/** The rasters of a result, written a window at a time. */
export class MapFiles {
  private readonly writers = new Map<keyof Maps, CubeWriter>();

  static async create(
    folder: OutputFolder,
    layout: MapLayout,
    materials: string[],
    names: readonly (keyof Maps)[] = MAP_NAMES,
  ): Promise<MapFiles> {
    const { width, height, georeference } = layout.scene;
    const { format, precision } = layout;
    const sampleType = precision === 'double' ? 'float64' : 'float32';
    const files = new MapFiles();
    try {
      for (const name of names) {
        const bandNames = name === 'brightness' || name === 'residual' ? [name] : materials;
        const writer = await createCubeWriter(
          folder.staged(cubeFiles(name, format)[0]),
          { width, height, bands: bandNames.length, bandNames, georeference, sampleType },
          { format, variable: name },
        );
        files.writers.set(name, writer);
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
    await Promise.all([...this.writers.values()].map((writer) => writer.finish()));
  }

  async discard(): Promise<void> {
    await Promise.all([...this.writers.values()].map((writer) => writer.discard()));
  }
}
