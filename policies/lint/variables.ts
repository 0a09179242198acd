import { BLAST_RADII, RISKS } from '../../contracts/scales.js';
import { actorSchema } from '../../contracts/schemas/request.js';
import type { WrittenSelector } from '../../contracts/schemas/rules.js';
import type { VARIABLES } from '../cel/environment.js';
import { asObject } from '../json-schema/subschemas.js';
import type { Policy } from '../policy.js';
import { declarationsMatching } from './globs.js';
import { shapeOfSchema } from './schema-shape.js';
import { listOf, MAP, NUMBER, oneOf, recordOf, TEXT, TRUTH, unionOf, type Shape } from './shape.js';

export type Variables = ReadonlyMap<string, Shape>;

function scaleOf(levels: readonly string[]): Shape {
  return { ...oneOf(levels), isScale: true };
}

/** What `words()` gives. */
export const WORDS = recordOf({
  matched: TRUTH,
  count: NUMBER,
  score: NUMBER,
  severity: scaleOf(['none', ...RISKS]),
  labels: listOf(TEXT),
  spans: listOf(
    recordOf({
      ...{ field: TEXT, start: NUMBER, end: NUMBER, term: TEXT, label: TEXT },
      ...{ severity: scaleOf(RISKS), language: TEXT, list: TEXT },
    }),
  ),
});

const RATE = recordOf({
  ...{ count: NUMBER, of: NUMBER, tooFew: TRUTH },
  ...{ rate: NUMBER, low: NUMBER, high: NUMBER },
});

const ACTOR = recordOf({
  ...Object.fromEntries(Object.keys(actorSchema.shape).map((name) => [name, TEXT])),
  type: oneOf(actorSchema.shape.type.unwrap().options),
});

function actionWith(params: Shape[]): Shape {
  return recordOf({
    type: TEXT,
    target: TEXT,
    params: params.length > 0 ? unionOf(params) : MAP,
    blastRadius: scaleOf(BLAST_RADII),
  });
}

/** Gives what an expression under some `match` can read. With no policy, only fixed members are known. */
export function variablesOf(policy?: Policy): (match: WrittenSelector['match']) => Variables {
  const params = new Map(
    Object.entries(asObject(policy?.document.actions) ?? {}).map(([type, action]) => {
      return [type, shapeOfSchema(asObject(action)?.params)];
    }),
  );
  const anyAction = actionWith([...params.values()]);
  const shapes: Record<keyof typeof VARIABLES, Shape> = {
    input: shapeOfSchema(policy?.document.input),
    context: MAP,
    action: anyAction,
    plan: recordOf({ summary: TEXT, actions: listOf(anyAction) }),
    actor: ACTOR,
    principal: recordOf({ id: TEXT }),
    request: recordOf({ decision: TEXT, confidence: NUMBER, subject: TEXT, evidence: listOf(MAP) }),
    thresholds: policy
      ? recordOf(Object.fromEntries(Object.keys(policy.thresholds).map((name) => [name, NUMBER])))
      : MAP,
    confidence: recordOf({ allow: RATE, review: RATE }),
    phase: TEXT,
    now: { kinds: ['timestamp'] },
  };

  return (match) => {
    const variables = new Map(Object.entries(shapes));
    if (policy && match?.type !== undefined) {
      const types = [match.type].flat().flatMap((glob) => declarationsMatching(policy, glob));
      variables.set('action', actionWith(types.flatMap((type) => params.get(type) ?? [])));
    }
    return variables;
  };
}
