import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { unsupported } from '../faults.js';
import { type Format, refuseOptions } from '../format.js';
import { tiff } from '../tiff/format.js';
import { type Header, isEnviHeader, readHeader } from './header.js';
import { readEnviSpectra } from './library.js';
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
      if (isLibrary(header)) throw unsupported(source.path, 'is a spectral library, not a cube');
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
