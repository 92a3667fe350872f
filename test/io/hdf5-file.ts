import * as h5 from 'h5wasm/node';

/**
 * Writes { path: { data, shape, attributes, dimensions, chunks } }. An object without data is a group, and '' is the
 * root. Plain numbers are stored as doubles. A dimension is the dataset of that path, or else a label.
 */
export async function hdf5File(path, objects, options = {}) {
  await h5.ready;
  const root = new h5.File(path, 'w', options);
  const groupOf = (steps) => steps.reduce((group, step) => group.get(step) ?? group.create_group(step), root);
  const typed = (value) =>
    typeof [value].flat()[0] === 'number' ? Float64Array.from([value].flat()) : value;
  const entries = Object.entries(objects);
  for (const [name, { data, shape, chunks, link, attributes = {} }] of entries) {
    const steps = name.split('/').filter(Boolean);
    if (link) root.create_external_link(link, name, name);
    if (link) continue;
    const object =
      data === undefined
        ? groupOf(steps)
        : groupOf(steps.slice(0, -1)).create_dataset({
            name: steps.at(-1),
            data: typed(data),
            shape,
            ...(chunks && { chunks, compression: 'gzip' }),
          });
    for (const [key, value] of Object.entries(attributes)) object.create_attribute(key, typed(value));
  }
  const scales = new Set(
    entries.flatMap(([, { dimensions = [] }]) => dimensions.filter((name) => name in objects)),
  );
  for (const name of scales) root.get(name).make_scale(name);
  for (const [name, { dimensions = [] }] of entries) {
    for (const [axis, dimension] of dimensions.entries()) {
      if (scales.has(dimension)) root.get(name).attach_scale(axis, `/${dimension}`);
      else root.get(name).set_dimension_label(axis, dimension);
    }
  }
  root.close();
  return path;
}
