// Turns what the reader marks, renames, merges and drops into the commands that do so.
import { button, byId, element } from './dom.js';
import type { Box, Commands, Material } from './payload.js';
import { position } from './probe.js';

interface Edit {
  material: Material;
  name: string;
  /** `keep`, `drop`, or the number of the material that it joins. */
  fate: string;
}

/** For a POSIX shell. */
function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A flag parts its names at the equals sign. */
const cleaned = (name: string): string => name.replace(/[=\s]+/g, ' ').trim();

/** The page may have shortened a name. */
const addressOf = ({ name, number }: Material): string => (name.includes('…') ? String(number) : name);

function flagsFor(edits: Edit[]): string[] {
  return edits.flatMap(({ material, name, fate }) => {
    const address = addressOf(material);
    if (fate === 'drop') return ['--drop', address];
    if (fate !== 'keep') return [];
    const parts = edits.filter((edit) => edit.fate === String(material.number)).map((edit) => edit.material);
    if (parts.length > 0)
      return ['--merge', `${name || cleaned(material.name)}=${[material, ...parts].map(addressOf)}`];
    return name && name !== material.name ? ['--rename', `${address}=${name}`] : [];
  });
}

function faultOf(edits: Edit[], count: number): string | undefined {
  const kept = edits.filter(({ fate }) => fate === 'keep');
  const names = kept.map(({ name, material }) => name || material.name);
  if (kept.length === 0 && edits.length === count) return 'At least one material must be kept.';
  if (new Set(names).size < names.length)
    return 'Two materials have the same name. Merge them, or rename one.';
  return undefined;
}

function commandBlock(explanation: string, words: string[]): HTMLElement {
  const code = element('code', '', 'hyperunmix');
  for (const word of words) code.append(' ', element('span', '', quoted(word)));
  const copy = button('Copy', async (pressed) => {
    getSelection()?.selectAllChildren(code);
    // A page from plain HTTP has no clipboard, but the text is then selected.
    const isCopied = await navigator.clipboard?.writeText(code.textContent).then(
      () => true,
      () => false,
    );
    pressed.textContent = isCopied ? 'Copied' : 'Selected';
  });
  return element('div', '', element('p', 'caption', explanation), element('div', 'command', code, copy));
}

/** Gives the function that is told which place the reader has chosen. */
export function attachCorrections(materials: Material[], commands: Commands): (place: Box) => void {
  const rows = [...document.querySelectorAll('#edits tbody tr')].map((row, index) => ({
    material: materials[index],
    input: row.querySelector('input') as HTMLInputElement,
    select: row.querySelector('select') as HTMLSelectElement,
  }));
  const marks = new Map<string, Box>();
  let selected: Box;

  function offerFates(): void {
    const kept = rows.filter(({ select }) => select.value === 'keep');
    const targets = kept.map(({ material, input }) => ({
      ...material,
      name: cleaned(input.value) || material.name,
    }));
    for (const { material, input, select } of rows) {
      const fate = select.value;
      const merges = targets
        .filter(({ number }) => number !== material.number)
        .map(({ name, number }) => new Option(`Merge into ${name}`, String(number)));
      select.replaceChildren(new Option('Keep', 'keep'), new Option('Drop', 'drop'), ...merges);
      select.value = fate;
      // What it joined has itself been dropped or merged.
      if (!select.value) select.value = 'keep';
      input.disabled = select.value !== 'keep';
    }
  }

  function markBlock(): HTMLElement {
    const picks = [...marks].flatMap(([name, { x, y, width, height }]) => [
      '--pick',
      `${name}=${width * height > 1 ? [x, y, width, height] : [x, y]}`,
    ]);
    const count = commands.count + marks.size;
    const [explanation, ...counted] =
      commands.mark[0] === 'run'
        ? [
            `This fits the scene again with ${count} materials, the marked ones among them. If a mark stands for a material that was already found, lower -m by one.`,
            '-m',
            String(count),
          ]
        : ['This maps the scene again, with the marked materials beside the others.'];
    return commandBlock(explanation, [...commands.mark, ...counted, ...picks, ...commands.output]);
  }

  function update(): void {
    offerFates();
    const edits = rows.map(({ material, input, select }) => ({
      material,
      name: cleaned(input.value),
      fate: select.value,
    }));
    const [flags, fault] = [flagsFor(edits), faultOf(edits, commands.count)];
    const blocks = marks.size > 0 ? [markBlock()] : [];
    const explanation =
      marks.size > 0
        ? 'This edits the present result instead. To have both, run the first and edit in its report.'
        : 'This maps the scene with the corrected model, which later scenes can use too.';
    if (fault) blocks.push(element('p', 'warnings', fault));
    else if (flags.length > 0)
      blocks.push(commandBlock(explanation, [...commands.edit, ...flags, ...commands.output]));
    byId('commands').replaceChildren(...blocks);
    byId('marks').replaceChildren(
      ...[...marks].map(([name, place]) => {
        const remove = button('Remove', () => marks.delete(name) && update());
        return element('li', '', element('bdi', '', name), element('small', '', position(place)), remove);
      }),
    );
  }

  for (const { input, select } of rows) input.oninput = select.onchange = update;
  byId('mark').onsubmit = (event) => {
    event.preventDefault();
    const input = byId<HTMLInputElement>('mark-name');
    marks.set(cleaned(input.value) || `Marked ${marks.size + 1}`, selected);
    input.value = '';
    update();
    byId('place-close').click();
    byId('correct').scrollIntoView({ block: 'nearest' });
  };
  update();
  return (place) => {
    selected = place;
  };
}
