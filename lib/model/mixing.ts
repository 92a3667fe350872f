import { number, oneOf } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { option, resolve } from '../internal/options.js';

/** How spectra combine in a pixel. Angles are in degrees from the surface's normal. */
export type Mixing = { kind: 'linear' } | { kind: 'hapke'; incidence: number; emission: number };

const angle = number(0, 89);

export const mixingOptions = {
  mixing: option(
    oneOf('linear', 'hapke'),
    'hapke is for intimate mixtures such as powders; it needs reflectance',
    {
      default: 'linear',
    },
  ),
  incidence: option(angle, "hapke: the light's angle from the normal", {
    default: 30,
    placeholder: 'degrees',
  }),
  emission: option(angle, "hapke: the sensor's angle from the normal", {
    default: 0,
    placeholder: 'degrees',
  }),
};

/** The mixing that checked options ask for. */
export function mixingOf(given: object): Mixing {
  const { mixing, incidence, emission } = resolve(mixingOptions, given);
  if (mixing === 'hapke') return { kind: 'hapke', incidence, emission };
  const stray = ['incidence', 'emission'].find((name) => Reflect.get(given, name) !== undefined);
  if (stray) throw new UnmixError('INVALID_OPTION', `The option '${stray}' is for Hapke mixing only`);
  return { kind: 'linear' };
}

/** The same as options, which can be passed back. */
export function optionsOfMixing({ kind, ...angles }: Mixing): object {
  return { mixing: kind, ...angles };
}
