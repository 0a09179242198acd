import type { FlexibleSchema } from 'ai';
import { z } from 'zod';
import { messageOf } from '../../contracts/errors.js';
import { LIMITS } from '../../contracts/limits.js';
import { recordableText } from '../../contracts/recordable.js';
import { describeIssues } from '../../contracts/schemas/fields.js';
import type { Action, Plan } from '../../contracts/schemas/plan.js';
import { enforced, type EnforcedSchema } from './enforced-schema.js';

export interface ModelAction {
  description?: string;
  /** Without it, the action has no target. */
  target?: FlexibleSchema<string>;
  params: FlexibleSchema<object>;
}

interface Declared {
  description?: string;
  target?: EnforcedSchema<string>;
  params: EnforcedSchema<object>;
}

const FORMAT = `Your final answer is one JSON object, and nothing else:
{"summary": "what and why, in a sentence", "actions": [{"type": "…", "target": "…", "params": {}}]}
The actions run in order. If nothing should be done, leave the list empty.
These are the only types of action. "target" and "params" must meet the JSON Schemas given here, and a type without a schema for "target" takes none.`;

const FENCE = '```';

const answerSchema = z.object({
  summary: z.string().nullish(),
  actions: z
    .array(
      z.strictObject({
        type: z.string(),
        target: z.unknown().optional(),
        params: z.unknown().optional(),
      }),
    )
    .max(LIMITS.planActions),
});
type Answer = z.infer<typeof answerSchema>;

function invalid(fault: string): Error {
  return new Error(`The model's plan is not valid: ${fault}`);
}

/** Many models put JSON in a code block, whatever they are told. Of two blocks, neither is taken. */
function parseAnswer(text: string): unknown {
  const pieces = text.split(FENCE);
  const isFenced = pieces.length === 3 && !text.trimStart().startsWith('{');
  try {
    return JSON.parse(isFenced ? (pieces[1] ?? '').replace(/^json/i, '') : text);
  } catch {
    // The parser's own message would quote the answer.
    throw new Error("The model's answer is not JSON.");
  }
}

async function check<Value>(
  schema: EnforcedSchema<Value>,
  value: unknown,
  place: string,
): Promise<Value> {
  const result = await schema.validate(value);
  if (result.success) {
    return result.value;
  }
  const { error } = result;
  const fault = error instanceof z.ZodError ? describeIssues(error) : messageOf(error);
  throw invalid(`${place}: ${fault}`);
}

/** Tells a model how to write a plan, and reads what it wrote. */
export class PlanFormat {
  readonly #actions = new Map<string, Declared>();

  constructor(actions: Record<string, ModelAction>) {
    for (const [type, { description, target, params }] of Object.entries(actions)) {
      this.#actions.set(type, {
        description,
        target: target && enforced(target, 'target'),
        params: enforced(params, 'params'),
      });
    }
  }

  /** In words, because providers differ in which schemas they take, and whether beside tools. */
  async describe(): Promise<string> {
    const lines = [FORMAT];
    for (const [type, { description, target, params }] of this.#actions) {
      const schemas = { target: await target?.jsonSchema, params: await params.jsonSchema };
      lines.push(JSON.stringify({ type, description, ...schemas }));
    }
    return lines.join('\n');
  }

  async read(text: string): Promise<Plan> {
    const answer = answerSchema.safeParse(parseAnswer(text));
    if (!answer.success) {
      throw invalid(describeIssues(answer.error));
    }
    const { summary, actions } = answer.data;
    return {
      ...(summary && { summary: recordableText(summary) }),
      actions: await Promise.all(
        actions.map((action, position) => this.#readAction(action, `actions.${position}`)),
      ),
    };
  }

  async #readAction(action: Answer['actions'][number], place: string): Promise<Action> {
    const { type } = action;
    const declared = this.#actions.get(type);
    if (declared === undefined) {
      throw invalid(`${place}: the type must be one of ${[...this.#actions.keys()].join(', ')}`);
    }
    if (declared.target === undefined && action.target) {
      throw invalid(`${place}: ${type} takes no target`);
    }
    const target =
      declared.target && (await check(declared.target, action.target, `${place}.target`));
    const params = await check(declared.params, action.params ?? {}, `${place}.params`);
    return { type, ...(target !== undefined && { target }), params: params as Action['params'] };
  }
}
