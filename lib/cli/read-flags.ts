import { readOptions } from '../io/options.js';
import { FlagGroup } from './flags.js';

export const SCENE_ARGUMENT =
  "an ENVI, GeoTIFF, VRT, MAT, NumPy, HDF5 or NetCDF file, or band files as in 'B*.tif'";

export const readFlags = FlagGroup.of('Reading the scene:', readOptions);
