import { writeFile } from 'node:fs/promises';
import { layersOf } from '../model/maps.js';
import type { StreamedResult, Tile } from '../pipeline/tiles.js';
import { MODEL_FILE } from '../read-model.js';
import { colorsOf, Preview, renderReport } from '../report/index.js';
import type { Cube, Spectra, Summary } from '../types.js';
import { modelText } from '../write-model.js';
import { cubeFiles, endmemberFiles, writeEndmembers } from './files.js';
import type { OutputFolder } from './folder.js';
import { allOf, MAP_NAMES, MapFiles, type MapLayout } from './map-files.js';
import { type Naming, nameMaterials, numberedNames } from './naming.js';

const REPORT_FILE = 'report.html';

export interface ResultLayout extends MapLayout {
  /** The report's heading; there is no report without one. */
  title?: string;
  library?: Spectra;
  /** The path of the stored model that maps the scene, if nothing is fitted to it. */
  appliedModel?: string;
}

export interface Material {
  name: string;
  /** The nearest spectrum of the library, and its angle in radians. */
  match?: { name: string; index: number; angle: number };
}

/** A tile that keeps of its pixels only what the report shows, from `colorsOf`. Without a report it needs none. */
export type ColoredTile = Omit<Tile, 'pixels'> & { colors?: Cube };

interface Started {
  naming: Naming;
  files: MapFiles;
  preview?: Preview;
}

export function resultFiles({ format, title }: ResultLayout): string[] {
  const maps = MAP_NAMES.flatMap((name) => cubeFiles(name, format));
  return [...maps, ...endmemberFiles(format), MODEL_FILE, ...(title === undefined ? [] : [REPORT_FILE])];
}

/** Streams a result's tiles into its files and its report. */
export class ResultWriter {
  private started?: Promise<Started>;

  constructor(
    private readonly folder: OutputFolder,
    private readonly layout: ResultLayout,
  ) {}

  /** Fails now, not after the solve, if the format cannot hold the result. */
  async rehearse(materials: number): Promise<void> {
    await (await MapFiles.create(this.folder, this.layout, numberedNames(materials))).discard();
  }

  readonly add = async (tile: Tile | ColoredTile): Promise<void> => {
    const { window, maps } = tile;
    this.started ??= this.start(tile);
    const { files, preview } = await this.started;
    const colors = preview && (await this.colorsOf(tile));
    await allOf([files.write(window, maps), preview?.add(window, colors, maps)]);
  };

  /** Completes every file but the summary, and returns what that should hold. */
  async finish({
    endmembers,
    summary: solved,
    model,
  }: StreamedResult): Promise<Summary & { materials: Material[] }> {
    const { naming, files, preview } = await (this.started as Promise<Started>);
    const { names, matches } = naming;
    const { format, title = '', appliedModel } = this.layout;
    const ofFiles = files.warnings.map(({ code, message }) => ({
      code,
      message: this.folder.withFinalPaths(message),
    }));
    const summary = { ...solved, warnings: [...solved.warnings, ...naming.warnings, ...ofFiles] };
    await files.finish();
    await writeEndmembers(this.folder, format, { ...endmembers, names });
    await writeFile(this.folder.staged(MODEL_FILE), modelText(model.classes ? model : { ...model, names }));
    if (preview) {
      const page = await renderReport({ title, summary, endmembers, names, matches, preview, appliedModel });
      await writeFile(this.folder.staged(REPORT_FILE), page);
    }
    const materials = names.map((name, index) => {
      const match = matches?.[index];
      return match ? { name, match: { name: match.name, index: match.index, angle: match.angle } } : { name };
    });
    return { ...summary, materials };
  }

  /** Closes whatever `finish` has not. */
  async discard(): Promise<void> {
    const started = await this.started?.catch(() => undefined);
    await started?.files.discard();
  }

  private async colorsOf(tile: Tile | ColoredTile): Promise<Cube | undefined> {
    return 'pixels' in tile ? colorsOf(tile.pixels, this.layout.scene, tile.model.bandsLeftOut) : tile.colors;
  }

  /** The files name their bands, so they wait for the endmembers. */
  private async start({ endmembers, maps, model }: ColoredTile): Promise<Started> {
    const { scene, title, library } = this.layout;
    const naming = await nameMaterials(endmembers, library);
    const mapNames = layersOf(maps).map(([name]) => name);
    const { solver, classes, bandsLeftOut } = model;
    const shown = {
      bandsLeftOut,
      hasUncertainty: mapNames.includes('uncertainty'),
      present: solver.kind === 'sparse' && !classes ? solver.selected : undefined,
    };
    return {
      naming,
      preview: title === undefined ? undefined : new Preview(scene, endmembers.count, shown),
      files: await MapFiles.create(this.folder, this.layout, naming.names, mapNames),
    };
  }
}
