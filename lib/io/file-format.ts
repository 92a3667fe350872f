/** MAT files of every version are `'mat'`, and NetCDF-4 files are `'hdf5'`. */
export type FileFormat = 'envi' | 'geotiff' | 'npy' | 'npz' | 'mat' | 'hdf5' | 'vrt' | 'text';
