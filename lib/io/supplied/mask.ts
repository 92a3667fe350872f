import { openImage } from '../band-files.js';
import type { OpenFiles } from '../bytes/source.js';
import { lieApart, sizeInWords } from '../cube/checks.js';
import { jointMask, maskInBand } from '../cube/mask.js';
import { amended, type Raster } from '../cube/raster.js';
import { wrongOption } from '../faults.js';
import { rasterAt } from '../open.js';

export async function withMask(files: OpenFiles, scene: Raster, path: string): Promise<Raster> {
  const mask = await openImage(path, {}, (name, options = {}) => rasterAt(files, name, options));
  if (mask.missingData) throw mask.missingData;
  if (sizeInWords(mask.size) !== sizeInWords(scene.size)) {
    const whole = `${scene.files[0]} has ${sizeInWords(scene.size)}, and a mask covers the whole file`;
    throw wrongOption(path, `is a mask of ${sizeInWords(mask.size)}, but ${whole}`);
  }
  if (mask.size.bands > 1) throw wrongOption(path, `has ${mask.size.bands} bands, but a mask has one`);
  const message = `The mask ${path} does not lie where ${scene.files[0]} does. It is applied pixel for pixel`;
  const warnings = lieApart(scene, mask) ? [{ code: 'MASK_ELSEWHERE', message }] : [];
  const readMask = jointMask(scene.readMask, mask.readMask, maskInBand(mask, 0));
  return { ...amended(scene, { files: mask.files, warnings }), readMask };
}
