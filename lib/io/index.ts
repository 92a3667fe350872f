export type { Cube, FileCube, Georeference, Spectra, Window } from '../internal/types.js';
export type { ByteReader, FileSource, S3Credentials, S3Options } from './access.js';
export type { FileFormat, ReadOptions, ReadSpectraOptions } from './options.js';
export { describeFile, type FileDescription, openCube, readCube } from './read-cube.js';
export { readSpectra } from './read-spectra.js';
export type { OutputDescription } from './write/plan.js';
export type { CubeWriter } from './write/writer.js';
export { type CubeFormat, createCubeWriter, type WriteOptions, writeCube } from './write-cube.js';
export { type SpectraFormat, type WriteSpectraOptions, writeSpectra } from './write-spectra.js';
