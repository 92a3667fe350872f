// The page of the commands, from the program that parses them.
import { anchor, block, code, paragraphs, table } from './markdown.mjs';
import { built } from './option-tables.mjs';

/**
 * @typedef {import('commander').Command} Command
 * @typedef {import('commander').Option} Option
 */

/**
 * @param {Command} command
 * @returns {Command[]}
 */
const descendants = (command) => command.commands.flatMap((child) => [child, ...descendants(child)]);

/**
 * @param {Command} command
 * @returns {string}
 */
const titleOf = (command) => (command.parent?.parent ? `${titleOf(command.parent)} ` : '') + command.name();

/**
 * Commander gives the text that follows the flags only by printing it.
 * @param {Command} command
 */
function examplesOf(command) {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return help.match(/(?<=^ {2})hyperunmix .*/gm) ?? [];
}

/** @param {Option} option */
function rowOf({ flags, description, argChoices, mandatory, envVar }) {
  const notes = [
    argChoices && `one of ${argChoices.map(code).join(', ')}`,
    mandatory && 'required',
    envVar && `or set ${code(envVar)}`,
  ];
  return [code(flags), [description, ...notes].filter(Boolean).join('; ')];
}

/**
 * A table for each heading of the help. One that an earlier command has too becomes a link.
 * @param {Command} command
 * @param {Map<string, string>} firstUsers
 */
function flagsOf(command, firstUsers) {
  const options = command.options.filter(({ hidden }) => !hidden);
  /** @param {Option} option */
  const headingOf = (option) => option.helpGroupHeading?.replace(/:$/, '') ?? 'General';
  /** @type {Map<string, string[]>} The headings that each earlier command has described. */
  const shared = new Map();
  const tables = [...new Set(options.map(headingOf))].map((heading) => {
    const text = table(
      [heading, 'Meaning'],
      options.filter((option) => headingOf(option) === heading).map(rowOf),
    );
    const first = firstUsers.get(text);
    if (first) shared.set(first, [...(shared.get(first) ?? []), heading]);
    else firstUsers.set(text, titleOf(command));
    return !first && text;
  });
  const links = [...shared].map(
    ([title, headings]) => `- Of [${code(title)}](${anchor(title)}): ${headings.join('; ')}`,
  );
  return paragraphs(...tables, links.length > 0 && 'It shares these groups of flags:', links.join('\n'));
}

/** @param {string[]} problems */
export function commandsPage(problems) {
  /** @type {Command} */
  const program = built('cli/program').createProgram();
  const firstUsers = new Map();
  const sections = descendants(program).map((command) => {
    const title = titleOf(command);
    const examples = examplesOf(command);
    const known = [command, ...descendants(command)].flatMap(({ options }) =>
      options.flatMap(({ short, long }) => [short, long]),
    );
    for (const flag of examples.join(' ').match(/(?<= )--?[a-z][\w-]*/g) ?? []) {
      if (!known.includes(flag)) problems.push(`An example of "${title}" has the unknown flag ${flag}`);
    }
    const operands = command.registeredArguments.map((operand) => [
      code(operand.name()),
      operand.description,
    ]);
    return paragraphs(
      `## ${title}`,
      block('text', [`hyperunmix ${title} ${command.usage()}`]),
      command.description(),
      examples.length > 0 && block('sh', examples),
      table(['Argument', 'Meaning'], operands),
      flagsOf(command, firstUsers),
    );
  });
  const summaries = program.commands.map((command) => [
    `[${code(command.name())}](${anchor(command.name())})`,
    command.summary() || command.description(),
  ]);
  const introduction = '[A first map](../first-map.md) describes their output and exit codes.';
  return `${paragraphs('# Commands', introduction, table(['Command', 'What it does'], summaries), ...sections)}\n`;
}
