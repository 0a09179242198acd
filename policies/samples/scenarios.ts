import { WENT_AHEAD } from '../../contracts/episode.js';
import { VERDICTS, type GateAnswer, type Verdict } from '../../contracts/gate.js';
import { isPlainObject, ownMember, type Json, type JsonObject } from '../../contracts/json.js';
import { ANY_TYPE, forType } from '../actions.js';
import type { Grant } from '../documents.js';
import { Shelf, type Library } from '../library.js';
import { listSites } from '../lint/sites.js';
import { runTrial, type Trial } from '../offline.js';
import type { Policy } from '../policy.js';
import { findCandidates, findMatches } from './candidates.js';
import { SAMPLE_EPISODE, sampleEvidence, sampleOf } from './schema.js';

/** Finds a request for each verdict, by asking the gate about values that the rules single out. */

export interface Scenario {
  verdict: Verdict;
  request: Trial;
}

const TRIES = 600;
const ALONE: Record<string, Json[]> = { number: [10, 1000, 100_000], string: ['example'] };
/** They show a mistake in the request, and nothing about the policy. */
const DULL_CODES = /_(ERROR|INVALID)$|^NO_RULE_MATCHED$/;

type Choices = Map<string, Json[]>;

/** The same numbers every time, so that a policy always has the same scenarios. */
function seeded(): (count: number) => number {
  let state = 1;
  return (count) => (state = (state * 48_271) % 2_147_483_647) % count;
}

/** A plan mostly passes its input on, so a parameter takes the value of the field of its name. */
function slotOf(path: string): string {
  return path.replace(/^action\.params\./, 'input.');
}

function survey(
  policy: Policy,
  shelf: Shelf,
  grants: Grant[],
): { paths: string[]; choices: Choices } {
  const documents = [policy, ...shelf.ruleSets(policy.name, [])];
  const found = documents
    .flatMap((document) => listSites(document))
    .flatMap(({ expression, gives = ['string'] }) =>
      findCandidates(expression.tree, ALONE[gives[0] ?? '']),
    );
  const matches = documents.flatMap(({ rules }) => rules.map(({ written }) => written.match ?? {}));
  const named = (key: 'type' | 'target' | 'actor'): string[] =>
    matches.flatMap((match) => match[key] ?? []).map((glob) => glob.replace(/[*?]/g, 'x'));
  const declared = Object.keys(policy.actions).map((type) =>
    type === ANY_TYPE ? 'example' : type,
  );
  const usual: [string, Json[]][] = [
    ['action.type', [...declared, ...named('type')]],
    ['action.target', ['example', ...named('target')]],
    ['actor.id', [...grants.map(({ agent }) => agent), 'someone', ...named('actor')]],
  ];
  const choices: Choices = new Map();
  for (const [path, values] of [...usual, ...found]) {
    choices.set(slotOf(path), [...new Set([...(choices.get(slotOf(path)) ?? []), ...values])]);
  }
  return { paths: [...new Set([...usual, ...found].map(([path]) => path))], choices };
}

function put(object: JsonObject, [name = '', ...rest]: string[], value: Json): JsonObject {
  const inner = ownMember(object, name);
  const isHeld = rest.length === 0 && isPlainObject(inner);
  const own = rest.length > 0 ? put(isPlainObject(inner) ? inner : {}, rest, value) : value;
  return isHeld ? object : { ...object, [name]: own };
}

/** What the policy asks of every request. */
function requirementsOf({ requires, name }: Policy, actor: string): Trial {
  const { subject, confidence, evidence, signed, authenticatedActor } = requires;
  const cited = evidence?.find(({ type }) => type === 'receipt');
  const outcome = (cited?.outcomes ?? WENT_AHEAD)[0] ?? 'verified';
  return {
    ...(subject && { subject: 'example' }),
    ...(confidence !== undefined && { confidence: 1 }),
    ...((signed ?? authenticatedActor) && { principal: actor }),
    ...(evidence && { evidence: evidence.map(sampleEvidence) }),
    ...(cited && {
      receipts: {
        [SAMPLE_EPISODE]: { decision: cited.decision ?? name, outcome, sameSubject: true },
      },
    }),
  };
}

function trialOf(
  policy: Policy,
  input: JsonObject,
  paths: string[],
  values: Map<string, Json | undefined>,
): Trial {
  const written = policy.document as {
    actions: Record<string, { params?: JsonObject }>;
  };
  const type = values.get('action.type') as string;
  const params = forType(written.actions, type)?.params;
  let facts: JsonObject = { input, action: { params: params ? sampleOf(params) : {} } };
  for (const path of paths) {
    const value = values.get(slotOf(path));
    const isMirrored = Object.hasOwn(input, slotOf(path).split('.')[1] ?? '');
    for (const place of value === undefined ? [] : [path, ...(isMirrored ? [slotOf(path)] : [])]) {
      facts = put(facts, place.split('.'), value ?? null);
    }
  }
  const { action, ...rest } = facts;
  // With a default action, the input is the plan.
  const trial = (
    policy.document.defaultAction === undefined ? { ...rest, actions: [action] } : rest
  ) as Trial;
  return { ...trial, ...requirementsOf(policy, trial.actor?.id ?? '') };
}

/** Ways to a verdict that hold for most policies, from a request that is allowed. */
function variantsOf({ document, budgets }: Policy, base: Trial): Trial[] {
  const { required = [] } = (document.input ?? {}) as { required?: string[] };
  const fewer = Object.entries(base.input ?? {}).filter(([name]) => name !== required[0]);
  return [
    { ...base, input: Object.fromEntries(fewer) },
    { ...base, spent: Object.fromEntries(budgets.map(({ key, limit }) => [key, limit])) },
    { ...base, review: true },
    { ...base, actions: [{ type: 'something_else' }] },
    { ...base, actions: [] },
  ];
}

export interface Search {
  library: Library;
  phase: string;
  now: number;
  /** Awaited between tries, so that other work gets its turn. `false` ends the search. */
  goOn: () => Promise<boolean>;
}

/** A verdict is left out where no request for it was found. */
export async function findScenarios(
  policy: Policy,
  { library, phase, now, goOn }: Search,
): Promise<Scenario[]> {
  const grants = library.find<Grant>('Grant', now).map(({ compiled }) => compiled);
  const { paths, choices } = survey(policy, new Shelf(library, now), grants);
  const best = new Map<Verdict, { request: Trial; dullness: number }>();
  const consider = (request: Trial): void => {
    const { verdict, reasons }: GateAnswer = runTrial(policy, { phase, ...request }, now, library);
    const dullness = Number(reasons.some(({ code }) => DULL_CODES.test(code)));
    if (dullness < (best.get(verdict)?.dullness ?? Infinity)) {
      best.set(verdict, { request, dullness });
    }
  };

  const schema = (policy.document.input ?? {}) as JsonObject & { examples?: JsonObject[] };
  const hasExamples = Boolean(schema.examples?.length);
  const inputs = hasExamples ? (schema.examples ?? []) : [sampleOf(schema, true) as JsonObject];
  const pick = seeded();
  const texts = listSites(policy).flatMap(({ expression }) => findMatches(expression.tree));
  const withText = (input: JsonObject): JsonObject => {
    const fields = Object.keys(input).filter((field) => typeof input[field] === 'string');
    const [field, text] = [fields[pick(fields.length)], texts[pick(texts.length)]];
    return field === undefined || text === undefined ? input : { ...input, [field]: text };
  };
  const isDone = (): boolean =>
    (['allow', 'review', 'deny'] as const).every((verdict) => best.get(verdict)?.dullness === 0);
  for (let tries = 0; tries < TRIES && !isDone() && (await goOn()); tries++) {
    const input = inputs[tries % inputs.length] ?? {};
    // Many fields must be right at once, so most keep the value of the example, or else their first.
    const odds = tries < inputs.length ? Infinity : 2 + pick(choices.size);
    const isWithoutContext = pick(2) === 0;
    const chosen = [...choices].map(([slot, values]): [string, Json | undefined] => {
      const [root, field = ''] = slot.split('.');
      const usual =
        root === 'input' && (hasExamples || Object.hasOwn(input, field)) ? undefined : values[0];
      // A rule may read a feature only where there is one.
      if (root === 'context' && isWithoutContext) {
        return [slot, undefined];
      }
      return [slot, pick(odds) === 0 ? values[pick(values.length)] : usual];
    });
    consider(trialOf(policy, tries % 3 === 2 ? withText(input) : input, paths, new Map(chosen)));
  }
  const [base] = VERDICTS.flatMap((verdict) => best.get(verdict)?.request ?? []);
  variantsOf(policy, base ?? {}).forEach(consider);
  return VERDICTS.flatMap((verdict) => {
    const request = best.get(verdict)?.request;
    return request ? { verdict, request } : [];
  });
}
