// HyperSpy keeps a signal as …/data, with a group beside it for each axis: axis-0, axis-1…
import {
  type Container,
  findVariable,
  groupsOf,
  LONGEST_LIST,
  numberIn,
  numbersIn,
  readNumbers,
  textIn,
  type Variable,
} from '../arrays/container.js';
import { meaningOf, namesLength } from '../wavelengths.js';

/** Listed in full, or in even steps. An axis that is a formula has neither. */
async function valuesAlong(
  container: Container,
  group: string,
  length: number,
): Promise<number[] | undefined> {
  const axis = container.attributes.get(group);
  const [offset, scale] = [numberIn(axis, 'offset'), numberIn(axis, 'scale')];
  if (length >= LONGEST_LIST) return undefined;
  if (offset !== undefined && scale !== undefined && !axis?.expression)
    return Array.from({ length }, (_, i) => Number((offset + i * scale).toPrecision(12)));
  const list = findVariable(container, `${group}/axis`);
  return list?.shape.join() === `${length}` ? readNumbers(list) : numbersIn(axis, 'axis');
}

/** With attributes that say of its axes what other files say in theirs. */
async function described(container: Container, variable: Variable): Promise<Variable> {
  const { name, shape } = variable;
  const groups = shape.map((_, axis) => `${groupsOf(name)[0]}/axis-${axis}`);
  const axes = groups.map((group) => container.attributes.get(group));
  if (!name.endsWith('/data') || !axes.every((axis) => axis?.navigate !== undefined)) return variable;
  // A map has one axis of signal. A stack of images has two, and one along which it is navigated.
  const isSignal = axes.map((axis) => !numberIn(axis, 'navigate'));
  const isMap = isSignal.filter(Boolean).length === 1;
  const bands = isSignal.indexOf(isMap);
  if (bands < 0 || (!isMap && shape.length !== 3)) return variable;
  const others = shape.length === 3 ? ['height', 'width'] : ['pixels'];
  const dims = shape.length > 3 ? undefined : others.toSpliced(bands, 0, 'bands').join();

  const [title, unit] = ['name', 'units'].map((key) => textIn(axes[bands], key) ?? '');
  const label = `${title} ${unit}`;
  // Images may be stacked by depth, in the unit of a wavelength.
  const isSpectral = /wave|lambda/i.test(title) || meaningOf(label) || (isMap && namesLength(unit));
  const wavelength = isSpectral ? await valuesAlong(container, groups[bands], shape[bands]) : undefined;
  const wavelength_units = namesLength(unit) ? unit : label;
  return { ...variable, attributes: { ...variable.attributes, dims, wavelength, wavelength_units } };
}

export async function withHyperspyAxes(container: Container): Promise<Container> {
  if (textIn(container.attributes.get(''), 'file_format')?.toLowerCase() !== 'hyperspy') return container;
  const signals = container.variables.filter(({ name }) => !/\/axis-\d+\//.test(name));
  return { ...container, variables: await Promise.all(signals.map((each) => described(container, each))) };
}
