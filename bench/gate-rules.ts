import type { JsonObject } from '../contracts/json.js';

/** The same rules and requests, in our form and in Cedar's. */

const TYPES = ['refund', 'credit', 'cancel', 'export', 'deploy'];
const REGIONS = ['eu', 'us', 'ap'];

export interface Sample {
  type: string;
  target: string;
  actor: string;
  input: { amount: number; region: string; trusted: boolean };
}

interface TwinRule {
  ours: JsonObject;
  cedar: string;
}

/** Four shapes take turns: a limit, a target pattern, a list, and a condition on the actor. */
function ruleAt(index: number): TwinRule {
  const type = TYPES[index % TYPES.length] ?? '';
  const limit = 400 + index;
  const twin = (then: 'allow' | 'deny', parts: JsonObject, when: string): TwinRule => ({
    ours: { id: `rule-${index}`, match: { type }, ...parts, then },
    cedar: `${then === 'allow' ? 'permit' : 'forbid'} (principal, action == Action::"${type}", resource) when { ${when} };`,
  });
  switch (index % 4) {
    case 0:
      return twin('allow', { when: `input.amount <= ${limit}` }, `context.amount <= ${limit}`);
    case 1:
      return twin(
        'deny',
        { match: { type, target: `vault-${index}*` } },
        `context.target like "vault-${index}*"`,
      );
    case 2:
      return twin(
        'allow',
        { when: 'input.trusted && input.region in ["eu", "us"]' },
        'context.trusted && ["eu", "us"].contains(context.region)',
      );
    default:
      return twin(
        'deny',
        { when: `actor.id == "intern" && input.amount > ${limit}` },
        `principal == User::"intern" && context.amount > ${limit}`,
      );
  }
}

export function twinRules(count: number): { ours: JsonObject; cedar: string } {
  const rules = Array.from({ length: count }, (_, index) => ruleAt(index));
  const properties = {
    amount: { type: 'number' },
    region: { type: 'string' },
    trusted: { type: 'boolean' },
  };
  const ours = {
    ...{ kind: 'Decision', name: 'gate', version: '1', executor: 'caller' },
    input: { type: 'object', required: Object.keys(properties), properties },
    actions: Object.fromEntries(TYPES.map((type) => [type, { blastRadius: 'small' }])),
    rules: rules.map((rule) => rule.ours),
  };
  return { ours, cedar: rules.map((rule) => rule.cedar).join('\n') };
}

export const SAMPLES: Sample[] = Array.from({ length: 210 }, (_, index) => ({
  type: TYPES[index % TYPES.length] ?? '',
  target: `${index % 7 === 0 ? 'vault' : 'order'}-${index % 20}`,
  actor: index % 4 === 0 ? 'intern' : 'agent',
  input: {
    amount: (index * 37) % 900,
    region: REGIONS[index % REGIONS.length] ?? '',
    trusted: index % 2 === 0,
  },
}));
