import { Command } from 'commander';
import { UnmixError } from '../internal/errors.js';
import { type BandPositions, shownAxis } from '../internal/spectral-axis.js';
import type { SceneSummary, Spectra } from '../internal/types.js';
import { listed } from '../io/faults.js';
import type { FileDescription, Georeference } from '../io/index.js';
import { counted, dimensions, grouped, percent, runs } from '../report/wording.js';
import {
  addFlags,
  example,
  FlagGroup,
  type Flags,
  localFlags,
  memoryFlags,
  readFlags,
  SCENE_ARGUMENT,
} from './flags.js';
import { showWarnings } from './show-result.js';
import { print, printJson, table, withProgress } from './terminal.js';

type Fact = [label: string, value: string | number | undefined];
type Survey = Partial<SceneSummary> & { pixelsUsed: number };

const FORMAT_NAMES = {
  envi: 'ENVI',
  geotiff: 'GeoTIFF',
  npy: 'NPY',
  npz: 'NPZ',
  mat: 'MAT',
  zarr: 'Zarr',
  hdf5: 'HDF5 or NetCDF-4',
  vrt: 'GDAL VRT',
  text: 'text, a pixel a row',
};

const infoFlags = new FlagGroup('Options:', [
  ['--no-survey', 'read only the header, without counting valid pixels'],
  ['--as-spectra', 'list spectra even if the file could be read as a scene'],
]);

function printFacts(facts: Fact[]): void {
  for (const [label, value] of facts) if (value !== undefined) print(`${label.padEnd(19)}${value}`);
}

function axisFact(positions: BandPositions): Fact {
  const axis = shownAxis(positions);
  if (!axis) return ['Wavelengths', 'not given'];
  const sorted = axis.values.toSorted((a, b) => a - b);
  const isWavelength = axis.quantity === 'wavelength';
  const rounded = (value: number): number => Number(isWavelength ? value.toFixed(1) : value.toPrecision(6));
  const span = `${rounded(sorted[0])} to ${rounded(sorted[sorted.length - 1])}`;
  return isWavelength ? ['Wavelengths', `${span} nm`] : ['Spectral axis', `${span}, ${axis.label}`];
}

function placeFacts({ epsg, wkt, envi, geoKeys, transform }: Georeference = {}): Fact[] {
  const name =
    wkt?.match(/"([^"]+)"/)?.[1] ?? envi?.mapInfo.split(',')[0].trim() ?? (geoKeys && 'a custom system');
  const system = [epsg && `EPSG:${epsg}`, name].filter(Boolean).join(', ');
  if (!transform) return [['Georeferencing', system || 'none']];
  const [x, xPerColumn, xPerRow, y, yPerColumn, yPerRow] = transform;
  const rounded = (value: number): number => Number(value.toPrecision(12));
  const rotation = (Math.atan2(yPerColumn, xPerColumn) * 180) / Math.PI;
  return [
    ['Georeferencing', system || 'unknown coordinate system'],
    ['  Top left corner', `${rounded(x)}, ${rounded(y)}`],
    [
      '  Pixel size',
      `${rounded(Math.hypot(xPerColumn, yPerColumn))} × ${rounded(Math.hypot(xPerRow, yPerRow))}`,
    ],
    ['  Rotation', rotation === 0 ? undefined : `${rounded(rotation)}°`],
  ];
}

function listOfBands(bands: number[]): string {
  return bands.length === 0 ? 'none' : `${runs(bands)} (${counted(bands.length, 'band')}, from 0)`;
}

function fileFacts(file: FileDescription): Fact[] {
  return [
    ['Files', listed(file.files)],
    ['Format', FORMAT_NAMES[file.format]],
    ['Sensor', file.sensor],
    ['Variable', file.variable],
    ['Layout', file.layout],
    ['Size', dimensions(file)],
    ['Samples', `${file.sampleType}, ${file.interleave}`],
    axisFact(file),
    ['Bad bands', listOfBands(file.badBands ?? [])],
    ['No-data value', file.noData],
    ['Reflectance scale', file.reflectanceScale],
    ...placeFacts(file.georeference),
  ];
}

function surveyFacts(
  file: FileDescription,
  { pixelsUsed, pixelsLeftOut, bandsLeftOut = [] }: Survey,
): Fact[] {
  const pixels = file.width * file.height;
  const unlessZero = (count = 0): string | undefined => (count > 0 ? grouped(count) : undefined);
  const empty = bandsLeftOut.filter((band) => !file.badBands?.includes(band));
  return [
    ['Empty bands', empty.length > 0 ? listOfBands(empty) : undefined],
    ['Valid pixels', `${grouped(pixelsUsed)} of ${grouped(pixels)} (${percent(pixelsUsed / pixels)})`],
    ['  Masked', unlessZero(pixelsLeftOut?.masked)],
    ['  NaN or no-data', unlessZero(pixelsLeftOut?.invalid)],
    ['  All zero', unlessZero(pixelsLeftOut?.empty)],
  ];
}

async function survey(path: string, flags: Flags): Promise<Survey> {
  const [{ openCube }, { describeScene }] = await Promise.all([
    import('../io/index.js'),
    import('../internal/sample.js'),
  ]);
  return withProgress(async (controls) => {
    const cube = await openCube(path, { ...readFlags.pick(flags), signal: controls.signal });
    try {
      return await describeScene(cube, { ...controls, memory: flags.memory, threads: flags.threads });
    } catch (error) {
      if (error instanceof UnmixError && error.code === 'NO_VALID_DATA') return { pixelsUsed: 0 };
      throw error;
    } finally {
      await cube.close();
    }
  });
}

async function showScene(path: string, file: FileDescription, flags: Flags): Promise<void> {
  // The header comes first, because surveying a large file takes a while.
  if (!flags.json) printFacts(fileFacts(file));
  const found = flags.survey && !file.headerOnly ? await survey(path, flags) : undefined;
  if (flags.json) printJson({ ...file, ...found });
  else if (found) printFacts(surveyFacts(file, found));
  else if (file.headerOnly) printFacts([['Valid pixels', 'unknown: the data file is missing']]);
  showWarnings(file.warnings);
}

function printSpectra(spectra: Omit<Spectra, 'data'>): void {
  printFacts([
    ['Spectra', `${grouped(spectra.count)} of ${counted(spectra.bands, 'band')}`],
    axisFact(spectra),
    ['Reflectance scale', spectra.reflectanceScale],
  ]);
  if (spectra.names)
    print(
      '',
      table(
        spectra.names.map((name, index) => [String(index), name]),
        'rl',
      ).join('\n'),
    );
}

async function showSpectra(path: string, { variable, layout, headers, json }: Flags): Promise<void> {
  const { readSpectra } = await import('../io/index.js');
  const { data: _, ...spectra } = await readSpectra(path, { variable, layout, headers });
  if (json) printJson(spectra);
  else printSpectra(spectra);
  showWarnings(spectra.warnings ?? []);
}

async function showFile(path: string, flags: Flags): Promise<void> {
  if (flags.asSpectra) return showSpectra(path, flags);
  const { describeFile } = await import('../io/index.js');
  const file = await describeFile(path, readFlags.pick(flags)).catch(async (error) => {
    if (error.code === 'AMBIGUOUS_FILE') error.message += '. If it is a library, add --as-spectra';
    if (error.code !== 'UNSUPPORTED_FORMAT') throw error;
    await showSpectra(path, flags).catch((other) => {
      throw other.code === 'UNSUPPORTED_FORMAT' ? error : other;
    });
  });
  if (file?.layout === 'spectra,bands') return showSpectra(path, flags);
  if (file) await showScene(path, file, flags);
}

export function infoCommand(): Command {
  const command = new Command('info')
    .summary('describe a scene or a spectral library')
    .description("Show a scene's size, type, wavelengths, bad bands, valid pixels and georeferencing.")
    .argument('<file>', `${SCENE_ARGUMENT}, or a file of spectra`);
  return addFlags(command, infoFlags, readFlags, memoryFlags, localFlags)
    .addHelpText('after', example('info scene.hdr', 'info cube.mat --variable Y --json'))
    .action(showFile);
}
