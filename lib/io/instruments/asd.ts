// The binary files of ASD spectroradiometers, versions 1 to 8: a header, the target, then the white reference.
import type { Spectra, Warning } from '../../internal/types.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { damaged, unsupported } from '../faults.js';
import { type Format, refuseOptions } from '../format.js';
import { doubt } from '../text/reading.js';
import { singleSpectrum } from './text.js';

const HEADER_BYTES = 484;
const At = { measure: 186, firstWavelength: 191, step: 195, sampleFormat: 199, channels: 204, alarms: 422 };
/** Whether a reference was taken, two times, and the length of a description that follows. */
const REFERENCE_HEADER_BYTES = 20;
const SATURATED_DETECTORS = 0b111;
const MEASURES = [
  'raw counts',
  'reflectance',
  'radiance',
  'unitless values',
  'irradiance',
  'a quality index',
  'transmittance',
  'unknown values',
  'absorbance',
];

/** By the header's code. Integers are named by the format, but their size is not. */
const sampleFormats: Record<number, { bytes: number; read: (bytes: Buffer, at: number) => number }> = {
  0: { bytes: 4, read: (bytes, at) => bytes.readFloatLE(at) },
  2: { bytes: 8, read: (bytes, at) => bytes.readDoubleLE(at) },
};

async function readChannels(
  source: ByteSource,
  header: Buffer,
  position: number,
): Promise<{ values: number[]; end: number }> {
  const format = sampleFormats[header[At.sampleFormat]];
  if (!format)
    throw unsupported(
      source.path,
      'is an ASD file whose samples are not floating-point numbers. Export it as text with ViewSpec',
    );
  const length = header.readUInt16LE(At.channels);
  const bytes = await readBytes(source, position, length * format.bytes);
  return {
    values: Array.from({ length }, (_, i) => format.read(bytes, i * format.bytes)),
    end: position + bytes.length,
  };
}

/** Undefined if none was taken. The first version has no place for one, and stores the finished spectrum. */
async function readReference(
  source: ByteSource,
  header: Buffer,
  position: number,
): Promise<number[] | undefined> {
  const about = await readBytes(source, position, REFERENCE_HEADER_BYTES);
  if (about.readUInt16LE(0) === 0) return undefined;
  const start = position + REFERENCE_HEADER_BYTES + about.readUInt16LE(REFERENCE_HEADER_BYTES - 2);
  const { values } = await readChannels(source, header, start);
  return values.some((value) => value > 0) ? values : undefined;
}

async function readAsd(source: ByteSource): Promise<Spectra> {
  const { path } = source;
  const header = await readBytes(source, 0, HEADER_BYTES);
  const [first, step] = [At.firstWavelength, At.step].map((at) =>
    Number(header.readFloatLE(at).toPrecision(7)),
  );
  const { values: target, end } = await readChannels(source, header, HEADER_BYTES);
  if (!(target.length > 0 && first > 0 && step > 0 && first + step < Infinity)) {
    throw damaged(path, `it declares ${target.length} channels from ${first} nm in steps of ${step}`);
  }
  const isFirstVersion = header.toString('latin1', 0, 3) === 'ASD';
  const reference = isFirstVersion ? undefined : await readReference(source, header, end);
  const measure = MEASURES[header[At.measure]];
  const wasRatio = measure === 'reflectance' || measure === 'transmittance';
  const isRatio = reference !== undefined || (isFirstVersion && wasRatio);

  const warnings: Warning[] = [];
  if (!isRatio) {
    warnings.push(
      doubt(
        path,
        'NOT_REFLECTANCE',
        'has no white reference, so its values are read as stored and are not reflectance.',
      ),
    );
  } else if (!wasRatio) {
    warnings.push(
      doubt(
        path,
        'REFERENCE_APPLIED',
        `was saved as ${measure}. It is divided by its white reference, to give reflectance.`,
      ),
    );
  }
  if (header[At.alarms] & SATURATED_DETECTORS)
    warnings.push(doubt(path, 'SATURATED_SPECTRUM', 'was measured with a saturated detector.'));
  const values = reference?.map((white, i) => (white === 0 ? Number.NaN : target[i] / white)) ?? target;
  const wavelengths = target.map((_, i) => Number((first + i * step).toPrecision(10)));
  return singleSpectrum(path, values, { wavelengths, reflectanceScale: isRatio ? 1 : undefined, warnings });
}

export const asd: Format = {
  what: 'an ASD spectrum',
  recognises: ({ bytes, letters, text }) =>
    /^(ASD|as[2-8])/.test(letters) && text === undefined && (bytes[At.measure] ?? 0) < MEASURES.length,
  spectra(_, source, options) {
    refuseOptions(source.path, options, 'variable', 'layout');
    return readAsd(source);
  },
};
