// The spectra of several files as one set: on the same bands and, as far as they tell, on the same scale.
import { parse } from 'node:path';
import { inSlices } from '../internal/event-loop.js';
import { alignSpectra } from '../internal/spectra.js';
import { type BandPositions, pairAxes, positionsOf, shownAxis } from '../internal/spectral-axis.js';
import type { Spectra, Warning } from '../internal/types.js';
import { listed, withoutUndefined } from '../io/faults.js';
import { MEASURE } from '../io/text/headings.js';

export type Bands = BandPositions & { bands: number };
export type Part = Spectra & { path: string };

/** Values that stay below this are fractions, whether or not their file says so. */
const LARGEST_FRACTION = 2;
/** Files whose brightest values differ by more than this are seldom on one scale. */
const SUSPECT_RATIO = 30;

/** The files' own bands if they share them, so that nothing is resampled twice or for no reason. */
function commonBands(parts: Part[], scene?: Bands): Bands {
  const own = parts.find(shownAxis) ?? parts[0];
  if (!scene) return own;
  const isOnOwn = (part: Part): boolean =>
    part.bands === own.bands &&
    (shownAxis(part) ? !pairAxes(`spectra of ${part.path}`, part, own) : part.bands !== scene.bands);
  return parts.every(isOnOwn) ? own : scene;
}

function peakOf({ data }: Spectra): number {
  let peak = 0;
  for (let i = 0; i < data.length; i++) if (data[i] > peak) peak = data[i];
  return peak;
}

/** What to divide each file's values by. */
function commonScale(parts: Part[]): { divisors: number[]; reflectanceScale?: number; warnings: Warning[] } {
  const declared = parts.map(({ reflectanceScale }) => reflectanceScale);
  const peaks = parts.map(peakOf);
  const areAlike = declared.every((scale) => scale === declared[0]);
  const scales = areAlike
    ? declared
    : declared.map((scale, i) => scale ?? (peaks[i] < LARGEST_FRACTION ? 1 : undefined));
  const areKnown = scales.every((scale) => scale !== undefined);
  if (areKnown && !areAlike) return { divisors: scales, reflectanceScale: 1, warnings: [] };

  const divisors = parts.map(() => 1);
  const lit = peaks.filter((peak) => peak > 0);
  const isSuspect = !areAlike || (!areKnown && Math.max(...lit) > SUSPECT_RATIO * Math.min(...lit));
  const reaches = listed(parts.map(({ path }, i) => `${parse(path).base} ${peaks[i].toPrecision(3)}`));
  const message = `The files of spectra may not be on one scale, but are used as they are. Their largest values are: ${reaches}. If their units differ, convert them to the same one.`;
  return {
    divisors,
    reflectanceScale: areKnown ? scales[0] : undefined,
    warnings: isSuspect ? [{ code: 'SCALES_DIFFER', message }] : [],
  };
}

/** A spectrum that is unnamed, or just headed "reflectance", takes its file's name. */
function namesOf({ path, names, count }: Part): string[] {
  const { name } = parse(path);
  if (count === 1) return names && !MEASURE.test(names[0]) ? names : [name];
  return names ?? Array.from({ length: count }, (_, i) => `${name} ${i + 1}`);
}

export async function joinSpectra(parts: Part[], scene?: Bands): Promise<Spectra> {
  const target = commonBands(parts, scene);
  const { bands } = target;
  const { divisors, reflectanceScale, warnings } = commonScale(parts);
  const names = parts.flatMap(namesOf);
  const data = new Float64Array(names.length * bands);
  const resampled: string[] = [];
  let offset = 0;
  for (const [i, part] of parts.entries()) {
    const aligned = alignSpectra(`spectra of ${part.path}`, part, target);
    await inSlices(aligned.data.length, 1, (from, to) => {
      for (let at = from; at < to; at++) data[offset++] = aligned.data[at] / divisors[i];
    });
    warnings.push(...(part.warnings ?? []), ...aligned.warnings);
    if (aligned.resampled) resampled.push(parse(part.path).base);
  }
  if (resampled.length > 0) {
    const whose = target === scene ? "the scene's bands" : "the first file's bands";
    const message = `The spectra of ${listed(resampled)} were resampled to ${whose}. A band that any of these files does not cover is left out.`;
    warnings.push({ code: 'SPECTRA_RESAMPLED', message });
  }
  return withoutUndefined({
    data,
    count: names.length,
    bands,
    names,
    classes: parts.some(({ classes }) => classes)
      ? parts.flatMap((part) => part.classes ?? namesOf(part))
      : undefined,
    ...positionsOf(target),
    reflectanceScale,
    warnings: warnings.length > 0 ? warnings : undefined,
  });
}
