// Recognises a GeoTIFF or ENVI image as a sensor's product, and gives it what its name, tags and side file tell.
import { basename } from 'node:path';
import type { Warning } from '../../internal/types.js';
import { pathNamedIn } from '../access.js';
import type { OpenFiles } from '../bytes/source.js';
import { amended, type Raster } from '../cube/raster.js';
import { hasCode, ignored } from '../faults.js';
import { factsIn, filledIn, type Groups, metadataBy, readSideFile } from './facts.js';
import { swathWarning } from './position.js';
import { type ImageProduct, imageProducts } from './products.js';

/** Bands named for their wavelengths, as in Band_503. */
function numbersInNames({
  metadata: { bandNames = [], wavelengths, spectralAxis },
}: Raster): number[] | undefined {
  if (wavelengths || spectralAxis || bandNames.length < 2) return undefined;
  const numbers = bandNames.map((name) => Number(/^[a-z]+_(\d{3,4})$/i.exec(name)?.[1]));
  // Numbers that only count the bands of a larger cube lie lower, or closer together.
  const rise = numbers.every((nm, band) => nm >= (band === 0 ? 400 : numbers[band - 1] + 2) && nm <= 2600);
  return rise ? numbers : undefined;
}

/** The row as it holds for the one band that an image's name tells. */
function forBand(
  product: ImageProduct,
  groups: Groups,
  { size }: Raster,
): [ImageProduct, Groups] | undefined {
  if (!product.bands) return [product, groups];
  const index = Object.keys(product.bands).indexOf(`B${groups.band}`);
  if (index < 0 || size.bands > 1) return undefined;
  const [wavelengths, fwhm] = Object.values(product.bands)[index];
  return [
    { ...product, wavelengths, fwhm },
    { ...groups, index: String(index) },
  ];
}

async function asProduct(
  files: OpenFiles,
  image: Raster,
  [product, groups]: [ImageProduct, Groups],
  tags: Map<string, string[]>,
): Promise<Raster> {
  const [path] = image.files;
  const names = product.sideFile?.map((name) => filledIn(name, groups)) ?? [];
  const source = await files.openFirst(names.map((name) => pathNamedIn(path, `./${name}`)));
  let unread = source || names.length === 0 ? undefined : `${names[0]} is not beside it`;
  const side = await (source && readSideFile(source))?.catch((error): undefined => {
    if (!hasCode(error, 'DAMAGED_FILE', 'LIMIT_EXCEEDED')) throw error;
    unread = error.message;
  });
  const { metadata, fault } = await metadataBy(product, groups, factsIn(tags, side), image);
  const warnings: Warning[] = [];
  if (fault) {
    const cause = unread ?? `${source?.path ?? 'it'} ${fault}`;
    const [what, remedy] =
      product.wavelengths && !(metadata.wavelengths ?? image.metadata.wavelengths)
        ? ['wavelengths and gains', 'Put the right file beside it']
        : ['gains and offsets', 'Put the right file beside it, or give them (--gain, --offset)'];
    warnings.push(ignored(`${path} is read without ${product.sensor}'s ${what}: ${cause}. ${remedy}`));
  }
  if (product.swath?.test(basename(path))) warnings.push(swathWarning({ path }));
  return {
    ...amended(image, { metadata, warnings, files: source && [source.path] }),
    sensor: product.sensor,
  };
}

export async function withSensorConventions(files: OpenFiles, raster: Raster): Promise<Raster> {
  if (!['geotiff', 'envi', 'vrt'].includes(raster.format)) return raster;
  const [path] = raster.files;
  const numbers = numbersInNames(raster);
  const tags = new Map(raster.metadata.tags);
  if (numbers) tags.set('numbers in band names', numbers.map(String));
  for (const product of imageProducts) {
    const match = (product.name ?? /^/).exec(basename(path));
    if (!match || (product.has && !(await factsIn(tags)(product.has)))) continue;
    const found = forBand(product, { ...match.groups }, raster);
    if (found) return asProduct(files, raster, found, tags);
  }
  if (!numbers) return raster;
  const message = `The band names of ${path}, such as ${raster.metadata.bandNames?.[0]}, are taken to be wavelengths in nanometres. If they are not, give wavelengths (--wavelengths)`;
  return amended(raster, {
    metadata: { wavelengths: numbers },
    warnings: [{ code: 'WAVELENGTHS_GUESSED', message }],
  });
}
