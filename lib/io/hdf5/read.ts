import { type Container, emptyContainer, readWhole, stored, type Variable } from '../arrays/container.js';
import { bytesOf, decode, product, readAs, type StoredType, storedType } from '../bytes/samples.js';
import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import { lettersOf, rowsOfLetters } from '../mat/format.js';
import type { Entry } from './serve.js';
import { Hdf5Thread } from './thread.js';

const TypeClass = { integer: 0, float: 1, string: 3, reference: 7, enum: 8 };
/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset come with the library. */
const BUILT_IN_FILTERS = [1, 2, 3, 4, 5, 6];

type Dataset = Entry & Required<Pick<Entry, 'metadata'>>;

function typeOf({ metadata: { type, size, signed } }: Dataset): StoredType | undefined {
  if (type === TypeClass.float) return storedType('float', size);
  // h5py stores booleans as an enumeration of one byte.
  if (type === TypeClass.enum && size === 1) return 'uint8';
  return type === TypeClass.integer ? storedType(signed ? 'int' : 'uint', size) : undefined;
}

/** MATLAB writes its column-major arrays with their axes reversed. */
function variableOf(
  thread: Hdf5Thread,
  { path, format }: Container,
  name: string,
  dataset: Dataset,
  type: StoredType,
): Variable {
  const { metadata, attributes, dimensions, filters } = dataset;
  const columnMajor = format === 'mat';
  const read = async (start: number[], count: number[]) => {
    const filter = filters?.find(({ id }) => !BUILT_IN_FILTERS.includes(id));
    if (filter) {
      const advice = 'which is not supported. Save it with gzip compression';
      throw unsupported(
        path,
        `is compressed with the filter ${quoted(filter.name || String(filter.id))}, ${advice}`,
      );
    }
    const samples = Math.max(product(count), product(metadata.chunks ?? []));
    checkLimit(path, 'bytes in one compressed block', samples * bytesOf(type));
    const bytes = await thread.call(
      'read',
      dataset.path,
      stored(start, columnMajor),
      stored(count, columnMajor),
    );
    return decode(path, bytes, { type, bigEndian: false });
  };
  const shape = stored(metadata.shape ?? [0], columnMajor);
  const chunk = metadata.chunks ? stored(metadata.chunks, columnMajor) : undefined;
  return {
    name,
    shape,
    columnMajor,
    sampleType: readAs(type),
    attributes,
    dimensions,
    chunk,
    streams: false,
    read,
  };
}

function reasonToSkip({ metadata, attributes }: Dataset): string | undefined {
  if (attributes.matlab_empty) return 'empty';
  if (attributes.matlab_object_decode) return 'a MATLAB object';
  if (metadata.virtual_sources?.some(({ file_name }) => file_name !== '.')) return 'made of other files';
  return String(attributes.name).startsWith('This is a netCDF dimension but not') ? 'a dimension' : undefined;
}

function addDataset(thread: Hdf5Thread, container: Container, name: string, dataset: Dataset): void {
  const { metadata, attributes, path } = dataset;
  const type = typeOf(dataset);
  const variable = type && variableOf(thread, container, name, dataset, type);
  const isShort = metadata.total_size * metadata.size < 2 ** 24;
  const kind = reasonToSkip(dataset);
  if (kind) container.skipped.push({ name, kind });
  else if (variable && attributes.matlab_class !== 'char') container.variables.push(variable);
  else if (variable && isShort) {
    container.texts.push({
      name,
      read: async () => rowsOfLetters(lettersOf(await readWhole(variable)), variable.shape[0]),
    });
  } else if (isShort && (metadata.type === TypeClass.string || attributes.matlab_class === 'cell')) {
    const asText = (item: string | number[]) => (typeof item === 'string' ? item : lettersOf(item).join(''));
    container.texts.push({ name, read: async () => (await thread.call('texts', path)).map(asText) });
  } else container.skipped.push({ name, kind: 'not of a real number type' });
}

/** HDF5, and what is built on it: NetCDF-4 and MAT-file version 7.3. */
export async function openHdf5(files: OpenFiles, source: ByteSource, isMat: boolean): Promise<Container> {
  const thread = await Hdf5Thread.start(source);
  files.onClose(() => thread.stop());
  const paths = (await thread.call('paths')).filter((path) => !/^#(refs|subsystem)#/.test(path));
  checkLimit(source.path, 'variables', paths.length);
  const [root, ...entries] = await thread.call('inspect', ['', ...paths]);
  const container = { ...emptyContainer(source.path, isMat ? 'mat' : 'hdf5'), attributes: root.attributes };
  const sparse = entries.filter(({ attributes }) => attributes.matlab_sparse).map(({ path }) => path);
  for (const entry of entries) {
    const name = isMat ? entry.path.replaceAll('/', '.') : entry.path;
    if (sparse.some((path) => entry.path.startsWith(`${path}/`))) continue;
    if (sparse.includes(entry.path)) container.skipped.push({ name, kind: 'sparse' });
    else if (entry.kind === 'external') container.skipped.push({ name, kind: 'a link to another file' });
    else if (entry.metadata) addDataset(thread, container, name, entry as Dataset);
  }
  return container;
}
