import { Command, Option } from 'commander';
import { expect, test } from 'vitest';
import { findBreaks } from '../../scripts/surface/breaks.js';
import { commandFacts } from '../../scripts/surface/commands.js';
import { routeFacts } from '../../scripts/surface/routes.js';
import { openApiDocument } from '../../server/openapi/document.js';

const released = () => openApiDocument('') as any;
const before = routeFacts(released());

test.each<[string, boolean, (schemas, paths) => unknown]>([
  ['a route is removed', true, (_, paths) => delete paths['/v1/appeals'].post],
  ['a reply loses a member', true, (schemas) => delete schemas.ShowOutcomesReply.properties.days],
  [
    'a member of a reply becomes optional',
    true,
    (schemas) => schemas.ShowOutcomesReply.required.pop(),
  ],
  ['a body needs more', true, (schemas) => schemas.SubmitAppealBody.required.push('key')],
  ['a bound is added', true, (schemas) => (schemas.SubmitAppealBody.properties.key.maxLength = 5)],
  [
    'a value is no longer taken',
    true,
    (schemas) => schemas.AdvanceAppealBody.properties.state.enum.pop(),
  ],
  [
    'a body takes more',
    false,
    (schemas) => (schemas.SubmitAppealBody.properties.more = { type: 'string' }),
  ],
  ['a body needs less', false, (schemas) => schemas.SubmitAppealBody.required.pop()],
  ['a route is added', false, (_, paths) => (paths['/v1/new'] = paths['/v1/appeals'])],
])('where %s, a break is %s', (_, isBreak, change) => {
  const document = released();
  change(document.components.schemas, document.paths);
  expect(findBreaks(before, routeFacts(document)).length > 0).toBe(isBreak);
});

test('a flag may be added, but not removed or demanded', () => {
  const run = () => new Command('run').option('--key <key>');
  const breaksOf = (changed) => findBreaks(commandFacts(run()), commandFacts(changed));
  expect(breaksOf(run().option('--wait'))).toEqual([]);
  expect(commandFacts(run().addOption(new Option('--own').hideHelp()))).toEqual(
    commandFacts(run()),
  );
  expect(breaksOf(new Command('run'))).toEqual(['Gone: run --key: a value']);
  expect(breaksOf(run().requiredOption('--why <text>'))).toEqual(['New: run --why is required']);
});
