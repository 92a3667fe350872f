import type { Spectra } from '../internal/types.js';
import { type ByteSource, type OpenFiles, readUpTo } from './bytes/source.js';
import type { Raster } from './cube/raster.js';
import { wrongOption } from './faults.js';
import type { ReadOptions, ReadSpectraOptions } from './options.js';
import { decodeText } from './text/decode.js';

/** The start of a file, by which its format is told. */
export interface Head {
  bytes: Buffer;
  /** The same bytes, a letter each. */
  letters: string;
  /** The same decoded, unless the file is binary. */
  text?: string;
}

/** Opens a file that another names. */
export type OpenNamed = (path: string, options?: ReadOptions) => Promise<Raster>;

/** One row of the table in formats.ts. */
export interface Format {
  /** Completes "The file is …" where it is asked for what it cannot hold. */
  what: string;
  /** Whether it only names other files. */
  isList?: boolean;
  recognises(head: Head): boolean;
  /** Undefined for a file that is a list of spectra. */
  cube?(
    files: OpenFiles,
    source: ByteSource,
    options: ReadOptions,
    open: OpenNamed,
  ): Promise<Raster | undefined>;
  spectra?(files: OpenFiles, source: ByteSource, options: ReadSpectraOptions): Promise<Spectra>;
}

export async function readHead(source: ByteSource): Promise<Head> {
  const bytes = await readUpTo(source, 0, 4104);
  const text = decodeText(bytes);
  const isBinary = [...text].some((letter) => letter < ' ' && !'\t\n\r\f\x1a'.includes(letter));
  return { bytes, letters: bytes.toString('latin1'), text: isBinary ? undefined : text };
}

export function startsWith(...signatures: string[]): Format['recognises'] {
  return ({ letters }) => signatures.some((signature) => letters.startsWith(signature));
}

/** An option that cannot apply is refused rather than ignored. */
export function refuseOptions<Options extends object>(
  path: string,
  options: Options,
  ...names: (keyof Options & string)[]
): void {
  const given = names.find((name) => options[name] !== undefined);
  if (given)
    throw wrongOption(
      path,
      `is of a format that leaves no such choice, so the ${given} option does not apply`,
    );
}
