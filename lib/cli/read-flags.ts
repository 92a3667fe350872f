import { readOptions } from '../io/options.js';
import { FlagGroup } from './flags.js';

export const SCENE_ARGUMENT = 'an ENVI, GeoTIFF, MAT, NPY, NPZ, HDF5 or NetCDF-4 file';

export const readFlags = FlagGroup.of('Reading the scene:', readOptions);
