// The facts of the command line.
import { REQUIRED } from './breaks.js';

/**
 * @param {import('commander').Command} command
 * @returns {string[]}
 */
export function commandFacts(command, before = '') {
  const place = `${before}${command.name()}`;
  return [
    place,
    ...command.registeredArguments.flatMap(({ required, variadic }, position) => [
      `${place} #${position + 1}${variadic ? ': many' : ''}`,
      ...(required ? [`${place} #${position + 1}${REQUIRED}`] : []),
    ]),
    ...command.options
      .filter(({ hidden }) => !hidden)
      .flatMap(({ long, required, mandatory }) => [
        `${place} ${long}${required ? ': a value' : ''}`,
        ...(mandatory ? [`${place} ${long}${REQUIRED}`] : []),
      ]),
    ...command.commands.flatMap((each) => commandFacts(each, `${place} `)),
  ];
}
