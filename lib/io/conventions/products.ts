// What sensors' products mean beyond what their files say to any reader. The next sensor is a row of this table.
import { type Order, orders } from '../../internal/geometry.js';
import { emit, neon, prisma, type Quirks, tanager } from './quirks.js';

/**
 * Where a number stands, or the number itself. Of several, the first that is there counts. A name is that of an
 * element of the side file (`parent/element`, `element#id`, or a column from 1), of one of GDAL's tags, or of a
 * variable or an attribute. `{x}` in it stands for the group x of the pattern that recognised the product.
 */
export type Fact = string | number | (string | number)[];

/** value = (stored + shift) × gain / divisor + offset. */
export interface Product {
  sensor: string;
  wavelengths?: Fact;
  fwhm?: Fact;
  shift?: Fact;
  gain?: Fact;
  divisor?: Fact;
  offset?: Fact;
  noData?: Fact;
  isReflectance?: boolean;
}

/** A GeoTIFF or ENVI image, told by its name or its tags. */
export interface ImageProduct extends Product {
  /** A group `first` or `last` says that the image has only the first or the last of the bands that are listed. */
  name?: RegExp;
  /** A fact that it must have. */
  has?: string;
  /** Where it may lie, relative to the image. */
  sideFile?: string[];
  /** For a band a file: each centre and width in nanometres, by the group `band`. `{index}` is its place here. */
  bands?: Record<string, [centre: number, fwhm: number]>;
  /** The names of images that are not on a map grid. */
  swath?: RegExp;
}

/** A file of named arrays, told by their names. */
export interface ArrayProduct extends Product, Quirks {
  /** The variables that hold the spectra. */
  cubes: RegExp;
  /** A variable that it must have. */
  has?: string;
  order: Order;
  /** Whether its cubes are those of several detectors, and so are joined in order of wavelength. */
  isJoined?: boolean;
}

// biome-ignore format: a table
const OLI: ImageProduct['bands'] = {
  B1: [443, 16], B2: [482, 60], B3: [561.4, 57], B4: [654.6, 37.5], B5: [864.7, 28], B6: [1608.9, 85],
  B7: [2200.7, 187], B8: [589.5, 172], B9: [1373.4, 20],
};
// biome-ignore format: a table
const TM: ImageProduct['bands'] = {
  B1: [485, 70], B2: [560, 80], B3: [660, 60], B4: [830, 140], B5: [1650, 200], B7: [2215, 270],
};
const ETM: ImageProduct['bands'] = { ...TM, B4: [835, 130], B7: [2220, 260], B8: [710, 380] };
// biome-ignore format: a table
const MSI: ImageProduct['bands'] = {
  B1: [443, 20], B2: [490, 65], B3: [560, 35], B4: [665, 30], B5: [705, 15], B6: [740, 15], B7: [783, 20],
  B8: [842, 115], B8A: [865, 20], B9: [945, 20], B10: [1375, 30], B11: [1610, 90], B12: [2190, 180],
};

/** Level 2's metadata has level 1's gains too, under the same names. Its own are the same for every scene. */
function landsat(missions: string, bands: ImageProduct['bands']): ImageProduct[] {
  const common = {
    sensor: 'Landsat',
    sideFile: ['{id}_MTL.txt', '{id}_MTL.xml'],
    bands,
    noData: 0,
    isReflectance: true,
  };
  const level2 = 'LEVEL2_SURFACE_REFLECTANCE_PARAMETERS/REFLECTANCE';
  return [
    {
      ...common,
      name: new RegExp(`^(?<id>(?:${missions})\\w+)_SR_B(?<band>\\d+)`),
      gain: [`${level2}_MULT_BAND_{band}`, 2.75e-5],
      offset: [`${level2}_ADD_BAND_{band}`, -0.2],
    },
    {
      ...common,
      name: new RegExp(`^(?<id>(?:${missions})(?:_L1\\w+?|\\d{13}\\w{5}))_B(?<band>\\d+)`),
      gain: 'REFLECTANCE_MULT_BAND_{band}',
      offset: 'REFLECTANCE_ADD_BAND_{band}',
    },
  ];
}

/** Products from before 2022 have no shift. */
const sentinel2 = {
  sensor: 'Sentinel-2',
  divisor: ['BOA_QUANTIFICATION_VALUE', 'QUANTIFICATION_VALUE', 'L2A_BOA_QUANTIFICATION_VALUE'],
  shift: ['BOA_ADD_OFFSET', 'RADIO_ADD_OFFSET', 'BOA_ADD_OFFSET#{index}', 'RADIO_ADD_OFFSET#{index}', 0],
  noData: 0,
  isReflectance: true,
};

const wyvern = { sensor: 'Wyvern', has: 'numbers in band names', wavelengths: 'numbers in band names' };

/** The first that fits counts. */
export const imageProducts: ImageProduct[] = [
  ...landsat('L[CO]0?[89]', OLI),
  ...landsat('LE0?7', ETM),
  ...landsat('LT0?[45]', TM),
  // As GDAL converts a product, and then as a band converted where it lay.
  { ...sentinel2, has: 'BOA_QUANTIFICATION_VALUE' },
  { ...sentinel2, has: 'QUANTIFICATION_VALUE' },
  {
    ...sentinel2,
    name: /^(?:L2A_)?T\d\d[A-Z]{3}_\d{8}T\d{6}_B0?(?<band>8A|\d+)/,
    sideFile: ['MTD_MSIL2A.xml', 'MTD_MSIL1C.xml', '../../../../MTD_MSIL2A.xml', '../../../MTD_MSIL1C.xml'],
    bands: MSI,
  },
  {
    sensor: 'DESIS',
    name: /^(?<id>.*DESIS.*)-SPECTRAL_IMAGE\.\w+$/i,
    sideFile: ['{id}-METADATA.xml', '{id}-METADATA.XML'],
    wavelengths: 'band/wavelengthCenterOfBand',
    fwhm: 'band/wavelengthWidthOfBand',
    gain: 'band/gainOfBand',
    offset: 'band/offsetOfBand',
    noData: 'backgroundValue',
    swath: /L1B/,
  },
  {
    sensor: 'EnMAP',
    name: /^(?<id>.*)-SPECTRAL_IMAGE(?:_(?<first>VNIR)|_(?<last>SWIR))?(?:_COG)?\.\w+$/i,
    sideFile: ['{id}-METADATA.XML', '{id}-METADATA.xml'],
    wavelengths: 'bandID/wavelengthCenterOfBand',
    fwhm: 'bandID/FWHMOfBand',
    gain: 'bandID/GainOfBand',
    offset: 'bandID/OffsetOfBand',
    noData: 'backgroundValue',
    swath: /L1B|IMAGE_(VNIR|SWIR)/i,
  },
  {
    sensor: 'AVIRIS',
    name: /^(?<id>f\d{6}t\d\dp\d\d_?r\d\d(?:rdn)?(?:_?[a-z])?)(?:_sc\d+)?(?:_ort|_geo)?(?<version>\.[a-z])?[_.]img/,
    sideFile: ['{id}{version}.gain', '{id}_gain'],
    divisor: 'column 1',
  },
  { ...wyvern, name: /(wyvern|dragonette).*_l2a\b/i, divisor: 10_000, noData: 65_535 },
  { ...wyvern, name: /wyvern|dragonette/i },
];

export const arrayProducts: ArrayProduct[] = [
  { sensor: 'EMIT', cubes: /./, has: 'location/glt_x', order: orders.bip, ...emit },
  { sensor: 'NEON', cubes: /\/Reflectance\/Reflectance_Data$/, order: orders.bip, ...neon },
  {
    sensor: 'PRISMA',
    // HCO is the swath in which the two detectors' pixels coincide.
    cubes: /^HDFEOS\/SWATHS\/PRS_L(?<level>1|2[BCD])_HCO\/Data Fields\/(?<detector>VNIR|SWIR)_Cube$/,
    order: orders.bil,
    isJoined: true,
    wavelengths: 'List_Cw_{detector}',
    fwhm: 'List_Fwhm_{detector}',
    ...prisma,
  },
  {
    sensor: 'Tanager',
    cubes: /^HDFEOS\/(GRIDS|SWATHS)\/HYP\/Data Fields\/(surface_reflectance|toa_radiance)$/,
    order: orders.bsq,
    ...tanager,
  },
  {
    sensor: 'PACE OCI',
    cubes: /^observation_data\/(?:rhot|Lt)_(?<detector>blue|red|SWIR)$/,
    order: orders.bsq,
    isJoined: true,
    wavelengths: 'sensor_band_parameters/{detector}_wavelength',
    fwhm: 'sensor_band_parameters/{detector}_bandpass',
  },
];
