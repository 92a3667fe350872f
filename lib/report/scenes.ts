// The page for several scenes that share a model.
import type { Spectra, Warning } from '../internal/types.js';
import type { CoverRow, ScenesPayload } from './browser/payload.js';
import { MOST_SHOWN } from './cells.js';
import { plotterFor } from './curves.js';
import { html, label, type Markup } from './markup.js';
import { heading, spectraSection, warnings } from './sections.js';
import { counted, grouped, percent, shortName } from './wording.js';

/** With its share of the table and of the payload, a row takes about so many bytes, and so many a material. */
const [ROW_BYTES, CELL_BYTES] = [200, 40];
const MOST_BYTES = 3_000_000;

export interface ScenesReport {
  title: string;
  endmembers: Spectra;
  /** These two have one for each material. */
  names: string[];
  colors: string[];
  /** Each has a folder of its name beside the page, unless it failed. */
  scenes: { name: string; error?: Warning; warnings: Warning[] }[];
  rows: CoverRow[];
  warnings: Warning[];
}

/** The materials with the most cover, and the rows that there is room for. */
export function encodeScenes({ title, endmembers, names, colors, rows }: ScenesReport): ScenesPayload {
  const totals = names.map((_, index) => rows.reduce((sum, { cover }) => sum + (cover[index] || 0), 0));
  const largest = [...names.keys()].sort((a, b) => totals[b] - totals[a]).slice(0, MOST_SHOWN);
  const shown = largest.sort((a, b) => a - b);
  const { axis, curve } = plotterFor(endmembers, shown.length);
  const { data, bands } = endmembers;
  let room = MOST_BYTES;
  const fitting = rows.filter(({ scene, zone }) => {
    // A letter may be escaped, and a name stands in a link, a cell and the payload.
    room -= ROW_BYTES + CELL_BYTES * shown.length + 6 * (3 * scene.length + 2 * zone.length);
    return room > 0;
  });
  return {
    title,
    axis,
    materials: shown.map((index) => ({
      name: shortName(names[index]),
      color: colors[index],
      spectrum: curve(data.subarray(index * bands, (index + 1) * bands)),
    })),
    rows: fitting.map((row) => ({ ...row, cover: shown.map((index) => row.cover[index] || 0) })),
  };
}

function coverTable({ materials, rows }: ScenesPayload): Markup {
  const hasZones = rows.some(({ zone }) => zone);
  const line = ({ scene, zone, pixels, cover }: CoverRow): Markup => html`<tr>
<th><a href="${encodeURIComponent(scene)}/report.html"><bdi>${scene}</bdi></a></th>${hasZones && html`<th><bdi>${zone}</bdi></th>`}
${cover.map((share) => html`<td>${pixels > 0 ? percent(share) : '–'}</td>`)}<td>${grouped(pixels)}</td></tr>`;
  return html`<div class="card scrolls"><table class="cover">
  <thead><tr><th>Scene</th>${hasZones && html`<th>Zone</th>`}${materials.map((material) => html`<td>${label(material)}</td>`)}<td>Pixels</td></tr></thead>
  <tbody>${rows.map(line)}</tbody>
</table></div>`;
}

export function scenesSections(report: ScenesReport, payload: ScenesPayload): Markup {
  const { title, scenes, rows, names } = report;
  const failed = scenes.flatMap(({ name, error }) => (error ? `"${name}" failed: ${error.message}` : []));
  const ofFit = report.warnings.map(({ message }) => message);
  const ofScenes = scenes.flatMap(({ name, warnings: own }) =>
    own
      .filter(({ message }) => !ofFit.some((shown) => message.endsWith(shown)))
      .map(({ message }) => `"${name}": ${message}`),
  );
  const zones = new Set(rows.flatMap(({ zone }) => zone || [])).size;
  const facts = {
    Scenes: `${failed.length > 0 ? `${grouped(scenes.length - failed.length)} of ` : ''}${grouped(scenes.length)}`,
    ...(zones > 0 && { Zones: grouped(zones) }),
    Materials: grouped(names.length),
  };
  const isCut = payload.rows.length < rows.length || payload.materials.length < names.length;
  return html`
${heading(title, facts)}
${warnings([...failed, ...ofFit, ...ofScenes])}
<section>
  <header><h2>Cover by scene${zones > 0 && ' and zone'}</h2>
  <p class="note">Each material's mean fraction. A scene's name in the table opens its own report.
    ${isCut && `This page has room for ${counted(payload.rows.length, 'row')} and ${counted(payload.materials.length, 'material')}; cover.csv has all.`}</p>
  <button id="save-cover" ${isCut && 'hidden'}>Save cover as CSV</button></header>
  <div class="card" id="cover"></div>
  ${coverTable(payload)}
</section>
${spectraSection}`;
}
