// The section with a card for each material or class.

import type { Summary } from '../internal/types.js';
import { RAMPS } from '../io/render.js';
import type { Folding } from './browser/folding.js';
import { type Material, type Payload, shortNumber } from './browser/payload.js';
import type { Report } from './encode.js';
import { colorBar, html, label, type Markup, map } from './markup.js';
import { degrees, grouped, percent, shortName } from './wording.js';

const MOST_MEMBERS = 5;

const asPercent = (value: number): string => `${shortNumber(100 * value)}%`;

export function hasClasses({ library }: Summary): boolean {
  return library?.spectra.some((spectrum) => spectrum.class !== undefined) ?? false;
}

/** The number of cards a row that leaves the fewest places empty. */
function evenColumns(cards: number): number {
  const empty = (columns: number): number => Math.ceil(cards / columns) * columns - cards;
  return [4, 3].reduce((best, columns) => (empty(columns) < empty(best) ? columns : best));
}

/** The spectra of a class, and where the method chooses among them, the ones chosen most. */
function members({ library }: Summary, className: string): Markup | false {
  const { spectra = [], usage, selected } = library ?? {};
  const all = [...spectra.keys()].filter((index) => spectra[index].class === className);
  const uses = (index: number): number => usage?.[index] ?? Number(selected?.includes(index) ?? true);
  const chosen = all.filter(uses).sort((a, b) => uses(b) - uses(a));
  const total = chosen.reduce((sum, index) => sum + uses(index), 0);
  const size = `${grouped(all.length)} ${all.length === 1 ? 'spectrum' : 'spectra'}`;
  const rows = chosen.slice(0, MOST_MEMBERS).map((index) => {
    const name = shortName(spectra[index].name, 120);
    return html`<div class="reading"><bdi>${name}</bdi><b>${usage && percent(uses(index) / total)}</b></div>`;
  });
  const rest = chosen.length - rows.length;
  return (
    all.length > 0 &&
    html`<div class="caption members">${usage || selected ? `Chose ${grouped(chosen.length)} of ${size}` : size}
    ${rows}${rest > 0 && `and ${grouped(rest)} more`}</div>`
  );
}

/** How well the data determine a material's spectrum. */
function certainty({ refinement, trust }: Summary, row: number): Markup | false {
  const [spread, purity] = [refinement?.spread[row], trust?.purity[row]];
  const facts = [
    spread !== undefined && `Moves by ${degrees(spread)} between refits.`,
    purity !== undefined && `Fills ${percent(purity)} of its purest pixels.`,
  ].filter(Boolean);
  return facts.length > 0 && html`<p class="caption">${facts.join(' ')}</p>`;
}

function card(
  { summary, matches, names }: Report,
  folding: Folding,
  material: Material,
  index: number,
): Markup {
  const { name, number, cover, abundance, uncertainty } = material;
  const match = matches?.[number - 1];
  const spread = (value: number): string => `±${asPercent(value)}`;
  return html`<article class="card">
  <h3>${label(material)}<small>${percent(cover)} cover</small></h3>
  ${map(index, `Abundance of ${name}`, folding, colorBar(RAMPS.abundance, abundance, asPercent))}
  ${
    uncertainty &&
    html`<h4>Uncertainty</h4>${map(`uncertainty-${index}`, `Uncertainty of ${name}`, folding, colorBar(RAMPS.residual, uncertainty, spread))}`
  }
  <div id="spectrum-${index}" data-height="120"></div>
  ${
    match &&
    html`<p class="caption match"><bdi>${shortName(match.name)}</bdi>: ${degrees(match.angle)} away.
    ${names[number - 1].startsWith(`${match.name}?`) && html`<b class="doubt">It may be another material.</b>`}</p>`
  }
  ${certainty(summary, number - 1)}
  ${members(summary, names[number - 1])}
</article>`;
}

export function materialCards(report: Report, { materials }: Payload, folding: Folding): Markup {
  const [title, note] = hasClasses(report.summary)
    ? ['Classes', "The fraction of each pixel that a class fills, and the class's mean spectrum."]
    : ['Materials', "The fraction of each pixel that a material fills, and the material's spectrum."];
  const cards = materials.map((material, index) => card(report, folding, material, index));
  return html`<section>
  <header><h2>${title}</h2>
  <p class="note">${note}
    ${materials[0]?.uncertainty && 'Uncertainty is one standard deviation of the fraction.'}
    ${report.matches && 'Library spectra are dashed, and scaled to fit.'}</p>
  <button id="save-cover">Save cover as CSV</button></header>
  <div class="cards" style="--columns: ${evenColumns(cards.length)}">${cards}</div>
</section>`;
}

/** The script fills the lists of actions, the marks and the commands. */
export function corrections({ materials, commands }: Payload): Markup | undefined {
  const row = (material: Material): Markup => html`<tr>
  <th>${label(material)}</th>
  <td><input dir="auto" placeholder="New name" aria-label="New name for ${material.name}"></td>
  <td><select aria-label="What becomes of ${material.name}"><option value="keep">Keep</option></select></td>
</tr>`;
  return (
    commands &&
    html`<section id="correct">
  <header><h2>Correct</h2><p class="note">Nothing changes until you run the command in this page's folder. It writes a new result.</p></header>
  <div class="cards wide">
    <div class="card"><h3>Rename, merge or drop</h3><table id="edits"><tbody>${materials.map(row)}</tbody></table></div>
    <div class="card"><h3>Add a material</h3>
      <p class="caption">Click a pure place on any map, or drag a box over it, and mark it as a material.</p>
      <ul id="marks"></ul>
      <h3>Command</h3><div id="commands" aria-live="polite"></div>
    </div>
  </div>
</section>`
  );
}
