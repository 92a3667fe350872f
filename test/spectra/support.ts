export const steps = (first, step, length) => Array.from({ length }, (_, i) => first + i * step);
export const lines = (rows, separator = ',') => `${rows.map((row) => row.join(separator)).join('\n')}\n`;

export const wavelengths = steps(400, 50, 9);
export const soil = [0.1, 0.14, 0.15, 0.21, 0.22, 0.27, 0.26, 0.31, 0.33];
export const grass = [0.04, 0.05, 0.06, 0.11, 0.07, 0.04, 0.2, 0.46, 0.48];
export const library = {
  count: 2,
  bands: 9,
  names: ['soil', 'grass'],
  data: Float64Array.of(...soil, ...grass),
};

export const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);

/** A table from its columns: { heading: values }. */
export function columnsText(columns, separator = ',') {
  const values = Object.values(columns);
  return lines(
    [Object.keys(columns), ...values[0].map((_, row) => values.map((column) => column[row]))],
    separator,
  );
}

export function asdFile({
  version = 'as7',
  measure = 1,
  target,
  reference,
  description = '',
  alarms = 0,
  single = false,
}) {
  const channels = (values) => Buffer.from((single ? Float32Array : Float64Array).from(values).buffer);
  const header = Buffer.alloc(484);
  header.write(version);
  header[186] = measure;
  header.writeFloatLE(400, 191);
  header.writeFloatLE(50, 195);
  header[199] = single ? 0 : 2;
  header.writeUInt16LE(target.length, 204);
  header[422] = alarms;
  if (version === 'ASD') return Buffer.concat([header, channels(target)]);
  const about = Buffer.alloc(20);
  about.writeInt16LE(reference ? -1 : 0);
  about.writeUInt16LE(description.length, 18);
  return Buffer.concat([
    header,
    channels(target),
    about,
    Buffer.from(description),
    channels(reference ?? target.map(() => 0)),
  ]);
}

export const sigFile = (positions, percent) =>
  `/*** Spectra Vista SIG Data ***/\nname= x.sig\nintegration= 70.0, 9.0, 7.0, 200.0\nfactors= 1.080, 1.135, 1.000\ndata= \n${lines(
    positions.map((position, i) => [position, 2000.5, 20 * percent[i], percent[i]]),
    '  ',
  )}`;

export const sedFile = (columns) =>
  `Comment: \nVersion: 2.2\nDetectors: 512,256,256\nChannels: 9\nColumns [4]:\nData:\n${columnsText(columns, '\t')}`;

export const usgsFile = (title, values) =>
  ` splib07a Record=12: ${title}\n${values.map((value) => ` ${value.toExponential(7)}\n`).join('')}`;
