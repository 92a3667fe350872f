// Which of a file's arrays are the cube, where neither the caller nor a sensor's conventions say.
import { ambiguous, listed, quoted, unsupported } from '../faults.js';
import { bandFamilies } from './band-variables.js';
import {
  type Container,
  distinct,
  inventory,
  leafName,
  lengthOf,
  narrowed,
  rankOf,
  shown,
  textIn,
  type Variable,
} from './container.js';
import { type Hints, isCube } from './layout.js';

const ANCILLARY =
  /(^|_)(unc|uncert|uncertainty|errors?|err|masks?|flags?|quality|qa|lat(itude)?|lon(gitude)?)(_|$)/i;

const STACKING = "Several are stacked as bands, as in 'red,nir' or 'Rrs_*'";

const samplesIn = (variables: Variable[]): number => variables.length * lengthOf(variables[0]);

/** Tells an array that only describes another, by its name or by that other's word. */
function ancillaryTest({ variables }: Container): (variable: Variable) => boolean {
  const named = new Set(
    variables.flatMap(({ attributes }) => textIn(attributes, 'ancillary_variables')?.split(/\s+/)),
  );
  return ({ name }) => ANCILLARY.test(leafName(name)) || named.has(leafName(name));
}

function askForVariable({ path }: Container, choices: string[], advice = ''): Error {
  return ambiguous(
    path,
    `holds several arrays that could be the cube. Choose the variable: ${listed(choices)}${advice}`,
  );
}

/** One variable, or one for each band. */
export function chooseVariables(container: Container, { size, bandCounts }: Hints, layout = ''): Variable[] {
  const filled = distinct(container.variables).filter((variable) => lengthOf(variable) > 0);
  const isAncillary = ancillaryTest(container);
  const asMatrix = /pixels/i.test(layout);
  const listsPixels = ({ shape }: Variable) => size !== undefined && shape.includes(size.width * size.height);
  const candidates = narrowed(
    filled.filter((variable) => rankOf(variable) === 2 || isCube(variable)),
    (variable) => asMatrix && !isCube(variable),
    (variable) => isCube(variable) || listsPixels(variable),
    (variable) => rankOf(variable) === 3 || listsPixels(variable),
    (variable) => variable.shape.some((length) => bandCounts.includes(length)),
    (variable) => !isAncillary(variable),
  );
  const largest = candidates.reduce((most, variable) => Math.max(most, lengthOf(variable)), 0);

  const families = asMatrix || candidates.some(listsPixels) ? [] : bandFamilies(container);
  const stacks = narrowed(
    families.filter((family) => samplesIn(family) > largest),
    ([first]) => !isAncillary(first),
  );
  if (stacks.length === 1) return stacks[0];
  if (stacks.length > 1) {
    const choices = stacks.map(
      (family) => `${quoted(family[0].name)} to ${shown(family[family.length - 1])}`,
    );
    throw askForVariable(container, choices, `. ${STACKING}`);
  }

  const series = filled.find((variable) => rankOf(variable) > 3 && lengthOf(variable) > largest);
  if (series && !candidates.some((variable) => rankOf(variable) === 3 || listsPixels(variable))) {
    const advice = 'Save one time or slice of it, or choose another variable';
    throw unsupported(container.path, `holds ${shown(series)}, which has more axes than a cube. ${advice}`);
  }
  if (candidates.length === 1) return candidates;
  if (candidates.length === 0) throw unsupported(container.path, `holds no cube. ${inventory(container)}`);
  const areImages = candidates.every(({ shape }) => shape.join() === candidates[0].shape.join());
  throw askForVariable(container, candidates.map(shown), areImages ? `. ${STACKING}` : '');
}
