// EnMAP: NAME-SPECTRAL_IMAGE.TIF, whose bands are described in NAME-METADATA.XML.
import { basename } from 'node:path';
import { kindOf } from '../bytes/samples.js';
import type { OpenFiles } from '../bytes/source.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { parseNumber } from '../envi/header.js';
import { damaged, ignored, withoutUndefined } from '../faults.js';
import { readXml } from '../xml.js';

/** Level 1B has an image for each detector. */
const IMAGE_NAME = /-SPECTRAL_IMAGE(?:_(VNIR|SWIR)|_COG)?\.\w+$/i;

export async function enmap(raster: Raster, files: OpenFiles): Promise<Raster | undefined> {
  const { size, metadata: own, sampleType } = raster;
  const [path] = raster.files;
  const named = IMAGE_NAME.exec(path);
  if (!named) return undefined;
  const stem = path.slice(0, named.index);
  const source = await files.openFirst([`${stem}-METADATA.XML`, `${stem}-METADATA.xml`]);
  const without = (reason: string): Raster =>
    own.wavelengths
      ? raster
      : amended(raster, { warnings: [ignored(`${path} has no wavelengths or gains: ${reason}`)] });
  if (!source) return without(`${basename(stem)}-METADATA.XML is not beside it`);

  const specific = (await readXml(source)).first('specific');
  const listed = specific?.all('bandCharacterisation', 'bandID') ?? [];
  const detector = named[1]?.toUpperCase();
  const bands =
    detector === 'SWIR' ? listed.slice(-size.bands) : detector ? listed.slice(0, size.bands) : listed;
  if (bands.length !== size.bands)
    return without(`${source.path} describes ${listed.length} bands, not ${size.bands}`);
  const numbers = (name: string): number[] => {
    const values = bands.map((band) => parseNumber(band.text(name) ?? ''));
    if (!values.every(Number.isFinite)) throw damaged(source.path, `a band has no ${name}`);
    return values;
  };
  const metadata: Metadata = { wavelengths: numbers('wavelengthCenterOfBand') };
  // Floats under this name are no longer the product's counts.
  if (kindOf(sampleType) !== 'float') {
    const background = parseNumber(specific?.text('backgroundValue') ?? '');
    metadata.noData = Number.isNaN(background) ? undefined : background;
    if (!own.gains && !own.offsets)
      [metadata.gains, metadata.offsets] = [numbers('GainOfBand'), numbers('OffsetOfBand')];
  }
  return {
    ...amended(raster, { metadata: { ...metadata, ...withoutUndefined(own) }, files: [source.path] }),
    sensor: 'EnMAP',
  };
}
