// The pixels that a second file leaves out: where it is 0, or has certain bits or classes.
import { basename } from 'node:path';
import { inSlices } from '../../internal/event-loop.js';
import type { Warning, Window } from '../../internal/types.js';
import { openImage } from '../band-files.js';
import { bytesOf } from '../bytes/samples.js';
import type { OpenFiles } from '../bytes/source.js';
import { lieApart, sizeInWords } from '../cube/checks.js';
import { jointMask, maskInBand } from '../cube/mask.js';
import { canHold } from '../cube/no-data.js';
import { amended, type Raster } from '../cube/raster.js';
import { areaOf } from '../cube/selection.js';
import { wrongOption } from '../faults.js';
import { rasterAt } from '../open.js';
import type { ReadOptions } from '../options.js';

/** A large mask is judged by this many strips of its rows, of about this many pixels each. */
const [STRIPS, STRIP_PIXELS] = [16, 2 ** 18];
const NEARLY_ALL = 0.9;
/** How Landsat, Sentinel-2 and HLS name their bands of flags and classes. */
const QUALITY_BAND = /QA_?(PIXEL|60)|BQA|pixel_qa|(?<![a-z])SCL(?![a-z])|Fmask/i;

/** Tells the values that leave a pixel out. Undefined for a plain mask. */
function exclusionsOf(
  { files: [path], sampleType }: Raster,
  { maskBits, maskValues }: ReadOptions,
): ((value: number) => boolean) | undefined {
  if (!maskBits && !maskValues) return undefined;
  const bit = maskBits?.find((each) => each < 0 || each >= Math.min(32, 8 * bytesOf(sampleType)));
  const value = maskValues?.find((each) => !canHold(sampleType, each));
  if ((bit ?? value) !== undefined) {
    const what = bit === undefined ? `none can be ${value}` : `there is no bit ${bit} (counting from 0)`;
    throw wrongOption(path, `stores ${sampleType} samples, so ${what}`);
  }
  const bits = maskBits?.reduce((all, each) => all | (1 << each), 0) ?? 0;
  const values = new Set(maskValues);
  return (stored) => (stored & bits) !== 0 || values.has(stored);
}

async function shareLeftOut(
  readMask: (window: Window) => Promise<Uint8Array>,
  area: Window,
): Promise<number> {
  const step = Math.ceil(area.height / STRIPS);
  let [pixels, leftOut] = [0, 0];
  for (let row = 0; row < area.height; row += step) {
    const height = Math.min(step, area.height - row, Math.ceil(STRIP_PIXELS / area.width));
    const mask = await readMask({ ...area, y: area.y + row, height });
    pixels += mask.length;
    await inSlices(mask.length, 1, (from, to) => {
      for (let i = from; i < to; i++) if (mask[i] === 0) leftOut++;
    });
  }
  return leftOut / pixels;
}

function doubtsAbout(path: string, leftOut: number, isPlain: boolean): Warning[] {
  const doubt = (predicate: string): Warning[] => [
    { code: 'MASK_DOUBTFUL', message: `The mask ${path} ${predicate}` },
  ];
  const advice = isPlain
    ? 'It leaves out a pixel where it is 0. For flags or classes, such as clouds, give maskBits (--mask-bits) or maskValues (--mask-values)'
    : 'Check that the bits and values that you gave mark the pixels to leave out, and not those to keep';
  if (leftOut >= NEARLY_ALL)
    return doubt(`leaves out ${Math.floor(100 * leftOut)}% of the pixels. ${advice}`);
  if (leftOut === 0) return doubt(`leaves out none of the pixels that were checked. ${advice}`);
  return isPlain && QUALITY_BAND.test(basename(path)) ? doubt(`is named like a quality band. ${advice}`) : [];
}

export async function withMask(files: OpenFiles, scene: Raster, options: ReadOptions): Promise<Raster> {
  const { mask: path, maskBits, maskValues } = options;
  if (path === undefined) {
    if (!maskBits && !maskValues) return scene;
    const given = maskBits ? 'maskBits (--mask-bits)' : 'maskValues (--mask-values)';
    throw wrongOption(scene.files[0], `is read without a mask (--mask), which ${given} needs`);
  }
  const mask = await openImage(path, {}, (name, given = {}) => rasterAt(files, name, given));
  if (mask.missingData) throw mask.missingData;
  if (sizeInWords(mask.size) !== sizeInWords(scene.size)) {
    const whole = `${scene.files[0]} has ${sizeInWords(scene.size)}, and a mask covers the whole file`;
    throw wrongOption(path, `is a mask of ${sizeInWords(mask.size)}, but ${whole}`);
  }
  if (mask.size.bands > 1) throw wrongOption(path, `has ${mask.size.bands} bands, but a mask has one`);
  const excludes = exclusionsOf(mask, options);
  const own = jointMask(mask.readMask, maskInBand(mask, 0, excludes)) as Required<Raster>['readMask'];
  const warnings = doubtsAbout(path, await shareLeftOut(own, areaOf(scene, options)), !excludes);
  if (lieApart(scene, mask)) {
    const message = `The mask ${path} does not lie where ${scene.files[0]} does. It is applied pixel for pixel all the same, so warp it to the scene's grid if the two really differ`;
    warnings.push({ code: 'MASK_ELSEWHERE', message });
  }
  return { ...amended(scene, { files: mask.files, warnings }), readMask: jointMask(scene.readMask, own) };
}
