// The section that shows what the result rests on: the noise of each band, and the number of materials.

import type { Summary } from '../internal/types.js';
import type { Payload } from './browser/payload.js';
import type { Plotter } from './curves.js';
import { html, type Markup } from './markup.js';
import { counted, runs, shorten } from './wording.js';

function noiseCard({ bandNoise, scene }: Summary): Markup | undefined {
  if (!bandNoise) return undefined;
  const { leftOut, weights } = bandNoise;
  const flagged = scene.bandsLeftOut.filter((band) => !leftOut.includes(band));
  const listed = (bands: number[]): string => shorten(runs(bands), 200);
  return html`<div class="card">
  <h3><span>Noise by band</span><small>${scene.bandsUsed} of ${counted(scene.bands, 'band')} used</small></h3>
  <div id="noise" data-height="200"></div>
  <p class="caption">The standard deviation, in the units of the input. ${weights && 'Noisier bands count for less in the fit.'}
    ${leftOut.length > 0 && `Left out for holding only noise: ${listed(leftOut)}.`}
    ${flagged.length > 0 && `Flagged as bad, or empty: ${listed(flagged)}.`}</p>
</div>`;
}

function countCard({ count }: Summary): Markup | undefined {
  if (!count) return undefined;
  const [least, most] = count.range;
  return html`<div class="card">
  <h3><span>Number of materials</span><small>${count.suggested} suggested${least < most && `, ${least} to ${most} plausible`}</small></h3>
  <div id="count" data-height="200"></div>
  <p class="caption">The least residual that so many materials could leave; the plausible range is shaded. ${shorten(count.reason, 400)}</p>
</div>`;
}

export function evidence(summary: Summary): Markup | false {
  const cards = [noiseCard(summary), countCard(summary)];
  return (
    cards.some(Boolean) &&
    html`<section><header><h2>Evidence</h2></header><div class="cards wide">${cards}</div></section>`
  );
}

export function noiseCurves({ bandNoise }: Summary, curve: Plotter['curve']): Payload['noise'] {
  if (!bandNoise) return undefined;
  const leftOut = new Set(bandNoise.leftOut);
  const of = (isLeftOut: boolean): string =>
    curve(bandNoise.noise.map((noise, band) => (leftOut.has(band) === isLeftOut ? noise : null)));
  return { used: of(false), leftOut: leftOut.size > 0 ? of(true) : undefined };
}

export function countCurve({ count }: Summary): Payload['count'] {
  return (
    count && {
      counts: count.curve.map(({ endmembers }) => endmembers),
      residuals: count.curve.map(({ residual }) => residual),
      range: count.range,
    }
  );
}
