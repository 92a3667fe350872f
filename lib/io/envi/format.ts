import { type Box, type Extent, orders } from '../../internal/geometry.js';
import { shownAxis } from '../../internal/spectral-axis.js';
import type { Spectra } from '../../internal/types.js';
import type { ByteSource, OpenFiles } from '../bytes/source.js';
import type { Raster } from '../cube/raster.js';
import { unsupported } from '../faults.js';
import { type Format, refuseOptions } from '../format.js';
import { pixelsAsSpectra } from '../spectra-matrix.js';
import { tiff } from '../tiff/read.js';
import { type Header, isEnviHeader, readHeader } from './header.js';
import { dataBeside, describesTiff } from './locate.js';
import { isLibrary, openEnvi } from './read.js';

async function tiffOf(files: OpenFiles, header: Header): Promise<ByteSource | undefined> {
  const data = describesTiff(header) ? await dataBeside(files, header) : undefined;
  return data instanceof Error ? undefined : data;
}

/** `describing` is the header where the user named its data file instead. */
export function envi(describing?: Header): Format {
  return {
    what: 'an ENVI file',
    recognises: isEnviHeader,
    async cube(files, source, options) {
      const header = describing ?? (await readHeader(source));
      const image = !describing && (await tiffOf(files, header));
      if (image) return tiff.cube(files, image, options);
      refuseOptions(source.path, options, 'variable', 'layout', 'pixelOrder', 'orthorectify');
      if (isLibrary(header)) return undefined;
      return openEnvi(files, header, describing && source);
    },
    async spectra(files, source, options) {
      const header = describing ?? (await readHeader(source));
      if (describesTiff(header)) throw unsupported(source.path, 'is an image, not a list of spectra');
      refuseOptions(source.path, options, 'variable', 'layout');
      return readEnviSpectra(files, header, describing && source);
    },
  };
}

/** A library is stored as an image of one band, with a spectrum a line. */
function asColumnOfPixels(raster: Raster): Raster {
  const turned = ({ height, width, bands }: Extent) => ({ height, width: bands, bands: width });
  const read = async ({ start, size }: Box) => {
    const view = await raster.read({ start: turned(start), size: turned(size) });
    return { ...view, strides: turned(view.strides) };
  };
  return { ...raster, size: turned(raster.size), order: orders.bip, read };
}

/** A spectral library, or an image of one pixel, row or column, as cameras save their spectra. */
export async function readEnviSpectra(files: OpenFiles, header: Header, data?: ByteSource): Promise<Spectra> {
  const raster = await openEnvi(files, header, data);
  const { width, bands } = raster.size;
  const byLines = bands === 1 && (isLibrary(header) || shownAxis(raster.metadata)?.values.length === width);
  return pixelsAsSpectra(byLines ? asColumnOfPixels(raster) : raster, header.list('spectra names'));
}
