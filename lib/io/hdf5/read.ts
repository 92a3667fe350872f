import { type Container, emptyContainer, readWhole, stored, type Variable } from '../arrays/container.js';
import { readAs, type StoredType, storedType } from '../bytes/samples.js';
import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { checkLimit } from '../limits.js';
import { lettersOf, rowsOfLetters } from '../mat/format.js';
import { type Dataset, samplesOf } from './samples.js';
import { Hdf5Thread } from './thread.js';

const TypeClass = { integer: 0, float: 1, string: 3, reference: 7, enum: 8 };

function typeOf({ metadata: { type, size, signed } }: Dataset): StoredType | undefined {
  if (type === TypeClass.float) return storedType('float', size);
  // h5py stores booleans as an enumeration of one byte.
  if (type === TypeClass.enum && size === 1) return 'uint8';
  return type === TypeClass.integer ? storedType(signed ? 'int' : 'uint', size) : undefined;
}

/** MATLAB writes its column-major arrays with their axes reversed. */
async function variableOf(
  thread: Hdf5Thread,
  name: string,
  dataset: Dataset,
  type: StoredType,
  columnMajor: boolean,
): Promise<Variable | undefined> {
  const { metadata, attributes, floatAttributes, dimensions } = dataset;
  const samples = await samplesOf(thread, dataset, type);
  if (!samples) return undefined;
  return {
    ...samples,
    identity: dataset.address,
    name,
    shape: stored(metadata.shape ?? [0], columnMajor),
    columnMajor,
    sampleType: readAs(type),
    attributes,
    floatAttributes,
    dimensions,
    chunk: metadata.chunks ? stored(metadata.chunks, columnMajor) : undefined,
    read: (start, count, bandAxis) =>
      samples.read(stored(start, columnMajor), stored(count, columnMajor), bandAxis),
  };
}

function reasonToSkip({ attributes }: Dataset): string | undefined {
  if (attributes.matlab_empty) return 'empty';
  if (attributes.matlab_object_decode) return 'a MATLAB object';
  return String(attributes.name).startsWith('This is a netCDF dimension but not') ? 'a dimension' : undefined;
}

async function addDataset(
  thread: Hdf5Thread,
  container: Container,
  name: string,
  dataset: Dataset,
): Promise<void> {
  const { metadata, attributes, path } = dataset;
  const type = typeOf(dataset);
  const variable = type && (await variableOf(thread, name, dataset, type, container.format === 'mat'));
  const isShort = metadata.total_size * metadata.size < 2 ** 24;
  const kind = reasonToSkip(dataset);
  if (kind) container.skipped.push({ name, kind });
  else if (metadata.virtual_sources?.some(({ file_name }) => file_name !== '.'))
    container.skipped.push({ name, kind: 'made of other files', elsewhere: true });
  else if (variable && attributes.matlab_class !== 'char') container.variables.push(variable);
  else if (variable && isShort) {
    container.texts.push({
      name,
      read: async () => rowsOfLetters(lettersOf(await readWhole(variable)), variable.shape[0]),
    });
  } else if (isShort && (metadata.type === TypeClass.string || attributes.matlab_class === 'cell')) {
    const asText = (item: string | number[]) => (typeof item === 'string' ? item : lettersOf(item).join(''));
    container.texts.push({ name, read: async () => (await thread.call('texts', path)).map(asText) });
  } else
    container.skipped.push({
      name,
      kind:
        metadata.type === TypeClass.float
          ? 'of floats that are not IEEE half, single or double'
          : 'not of a real number type',
    });
}

/** HDF5, and what is built on it: NetCDF-4 and MAT-file version 7.3. */
export async function openHdf5(files: OpenFiles, source: ByteSource, isMat: boolean): Promise<Container> {
  const thread = new Hdf5Thread(source);
  files.onClose(() => thread.stop());
  const paths = (await thread.call('paths')).filter((path) => !/^#(refs|subsystem)#/.test(path));
  checkLimit(source.path, 'variables', paths.length);
  const entries = await thread.call('inspect', ['', ...paths]);
  const container = emptyContainer(source.path, isMat ? 'mat' : 'hdf5');
  const sparse = entries.filter(({ attributes }) => attributes.matlab_sparse).map(({ path }) => path);
  for (const entry of entries) {
    const name = isMat ? entry.path.replaceAll('/', '.') : entry.path;
    container.attributes.set(name, entry.attributes);
    if (sparse.some((path) => entry.path.startsWith(`${path}/`))) continue;
    if (sparse.includes(entry.path)) container.skipped.push({ name, kind: 'sparse' });
    else if (entry.kind === 'external')
      container.skipped.push({ name, kind: 'a link to another file', elsewhere: true });
    else if (entry.metadata) await addDataset(thread, container, name, entry as Dataset);
  }
  return container;
}
