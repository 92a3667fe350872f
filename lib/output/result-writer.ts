import { writeFile } from 'node:fs/promises';
import { layersOf, mapShapeOf } from '../internal/maps.js';
import { colorsOfMaterials, endmembersOf, type Model, numberedNames, rowsOf } from '../internal/model.js';
import type { StreamedResult, Tile } from '../internal/tiles.js';
import type { Spectra, Summary, Warning } from '../internal/types.js';
import { MODEL_FILE, modelText } from '../model-files.js';
import { commandsFor, Preview, previewOptionsFor, renderReport } from '../report/index.js';
import {
  allOf,
  cubeFiles,
  endmemberFiles,
  MAP_NAMES,
  MapFiles,
  type MapLayout,
  type PlannedMap,
  planMap,
  writeEndmembers,
} from './files.js';
import type { OutputFolder } from './folder.js';
import type { SceneJob } from './job.js';
import { type Naming, namedModel, nameMaterials, withNames } from './naming.js';

export const REPORT_FILE = 'report.html';
const FACTORS_FILE = 'factors.json';

export interface ResultLayout extends MapLayout {
  /** The report's heading; there is no report without one. */
  title?: string;
  library?: Spectra;
  /** The path of the stored model that maps the scene, if nothing is fitted to it. */
  appliedModel?: string;
  /** These two let the report name places as the scene's file does, and spell commands. */
  origin?: { x: number; y: number };
  job?: SceneJob;
}

export interface Material {
  name: string;
  /** The nearest spectrum of the library, and its angle in radians. */
  match?: { name: string; index: number; angle: number };
}

interface Started {
  naming: Naming;
  preview?: Preview;
  /** Absent if others write the rasters. */
  files?: MapFiles;
  /** What the format cannot hold. */
  warnings: Warning[];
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
    await planMap(this.folder, this.layout, numberedNames(materials), 'abundances');
  }

  readonly add = async (tile: Tile): Promise<void> => {
    this.started ??= this.start(tile);
    const { files, preview } = await this.started;
    await allOf([files?.write(tile.window, tile.maps), preview?.add(tile)]);
  };

  /** The files that `add` would write for a model's maps. */
  async planMaps(model: Model): Promise<PlannedMap[]> {
    return this.plansFor(model, await nameMaterials(endmembersOf(model), this.layout.library));
  }

  /** Instead of `add`. Before `finish`, the caller must put each map where its plan says, and fill the preview. */
  async delegateMaps(model: Model): Promise<{ maps: PlannedMap[]; preview?: Preview }> {
    const { naming, preview } = await this.prepare(endmembersOf(model), model);
    const maps = await this.plansFor(model, naming);
    this.started = Promise.resolve({ naming, preview, warnings: maps[0].plan.warnings ?? [] });
    return { maps, preview };
  }

  /** Completes every file but the summary, and returns what that should hold. */
  async finish({
    endmembers,
    summary: solved,
    model,
    factors,
  }: StreamedResult): Promise<Summary & { materials: Material[] }> {
    const { naming, files, preview, warnings } = await (this.started as Promise<Started>);
    const { names, matches } = naming;
    const { format, title = '', appliedModel: path, origin, job } = this.layout;
    const ofFiles = warnings.map(({ code, message }) => ({
      code,
      message: this.folder.withFinalPaths(message),
    }));
    const summary = {
      ...solved,
      warnings: [...withNames(solved.warnings, model, names), ...naming.warnings, ...ofFiles],
    };
    await files?.finish();
    await writeEndmembers(this.folder, format, { ...endmembers, names });
    await writeFile(this.folder.staged(MODEL_FILE), modelText(namedModel(model, names)));
    if (factors) {
      const { data, bands } = factors.candidates;
      const stored = { formatVersion: 1, candidates: rowsOf(data, bands), layers: factors.layers };
      await writeFile(this.folder.staged(FACTORS_FILE), JSON.stringify(stored));
    }
    if (preview) {
      const page = await renderReport({
        ...{ title, summary, endmembers, names, matches, preview, origin },
        colors: colorsOfMaterials(model),
        // The misfit is a share of a bright pixel, which is half the scale.
        applied:
          path === undefined
            ? undefined
            : { path, residual: model.misfit && (model.misfit * model.scale) / 2 },
        commands: job && commandsFor(job, names.length),
      });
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
    await started?.files?.discard();
  }

  private plansFor(model: Model, { names }: Naming): Promise<PlannedMap[]> {
    const { detail } = mapShapeOf(model);
    const maps = detail ? [...MAP_NAMES, detail] : MAP_NAMES;
    return Promise.all(maps.map((map) => planMap(this.folder, this.layout, names, map)));
  }

  private async prepare(endmembers: Spectra, model: Model): Promise<Pick<Started, 'naming' | 'preview'>> {
    const { scene, title, library } = this.layout;
    return {
      naming: await nameMaterials(endmembers, library),
      preview:
        title === undefined ? undefined : new Preview(scene, endmembers.count, previewOptionsFor(model)),
    };
  }

  /** The files name their bands, so they wait for the endmembers. */
  private async start({ endmembers, maps, model }: Tile): Promise<Started> {
    const { naming, preview } = await this.prepare(endmembers, model);
    const names = layersOf(maps).map(([name]) => name);
    const files = await MapFiles.create(this.folder, this.layout, naming.names, names);
    return { naming, preview, files, warnings: files.warnings };
  }
}
