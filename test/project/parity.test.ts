import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { openApiDocument } from '../../server/openapi/document.js';

const WITHOUT_A_ROUTE = {
  'They are the processes, or come before there is one': ['init', 'dev', 'worker', 'serve', 'mcp'],
  'They need the database or the master key, and no token': [
    'migrate',
    'principals bootstrap',
    'keys rewrap',
  ],
  'They work on files, offline': [
    'policy check',
    'policy eval',
    'policy test',
    'policy import',
    'policy schema',
    'view',
  ],
  'It distrusts the server, so the server cannot do it': ['watch'],
};

const WITHOUT_A_COMMAND = {
  'They sign a browser in and out': [
    'showSignInMethods',
    'signIn',
    'finishSignIn',
    'signInWithToken',
    'redeemConsoleLink',
    'signOut',
  ],
  'They are for an orchestrator or a scraper': ['checkLiveness', 'checkReadiness', 'showMetrics'],
  "They are Temporal's protocol, for its own UI and CLI": ['decodePayloads', 'encodePayloads'],
  "They serve a form's page, whose submitter holds no principal's token": [
    'showFormSchema',
    'submitForm',
    'showSubmission',
    'showSubmissionReceipt',
  ],
};

function leavesOf(parent: Command, before: string[] = []): [string, Command][] {
  return parent.commands.flatMap((each): [string, Command][] => {
    const words = [...before, each.name()];
    return each.commands.length > 0 ? leavesOf(each, words) : [[words.join(' '), each]];
  });
}

const commands = new Map(leavesOf(createProgram()));
const { paths, components } = openApiDocument('') as any;
const routes = Object.entries<any>(paths).flatMap(([path, operations]) =>
  Object.values<any>(operations).map((operation) => ({ path, ...operation })),
);
const pairs = routes.flatMap((route) =>
  (route['x-command'] ?? []).map((line) => {
    const [name, ...flags] = line.split(/ (?=--)/);
    return { route, line, name, flags };
  }),
);

/** Those of the path without its parameters, of the operation's name, and of the choices in its body. */
function wordsOf({ path, operationId, requestBody }): string[] {
  const body = requestBody?.content['application/json'].schema.$ref.split('/').at(-1);
  const members = Object.values<any>(components.schemas[body]?.properties ?? {});
  return [path.replace(/{\w+}/g, ''), operationId, ...members.flatMap((each) => each.enum ?? [])]
    .join(' ')
    .replace(/[A-Z]/g, ' $&')
    .toLowerCase()
    .split(/[^a-z]+/);
}

/** "policy" and "policies" are one word, and so are "calibrate" and "calibration". */
const stemOf = (word: string) => word.replace(/(ies|ion|es|[esy])$/, '');

test('every route has a command, or a reason to have none', () => {
  const without = routes.filter((route) => !route['x-command']).map((each) => each.operationId);
  expect(without.sort()).toEqual(Object.values(WITHOUT_A_COMMAND).flat().sort());
});

test('every command has a route, or a reason to have none', () => {
  const without = [...commands.keys()].filter((each) => !pairs.some(({ name }) => name === each));
  expect(without.sort()).toEqual(Object.values(WITHOUT_A_ROUTE).flat().sort());
});

test('the commands and flags that routes name exist', () => {
  const missing = pairs.filter(({ name, flags }) => {
    const known = commands.get(name)?.options.map(({ long }) => long);
    return !known || flags.some((flag) => !known.includes(flag));
  });
  expect(missing.map(({ line }) => line)).toEqual([]);
});

test('each word of a command is a word of its route', () => {
  const strangers = pairs.flatMap(({ route, name }) => {
    const stems = wordsOf(route).map(stemOf);
    const unmatched = name.split(/[ -]/).filter((word) => !stems.includes(stemOf(word)));
    return unmatched.map((word) => `${route.operationId} lacks "${word}"`);
  });
  expect(strangers).toEqual([]);
});

test('no two routes have one name', () => {
  expect(new Set(routes.map(({ operationId }) => operationId)).size).toBe(routes.length);
});
