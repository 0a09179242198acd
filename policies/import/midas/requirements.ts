import type { JsonObject } from '../../../contracts/json.js';
import { reportRepeats } from '../../flaw.js';
import { quote } from '../../wording.js';
import { unlessEmpty, type Native } from '../draft.js';
import type { Part } from '../part.js';
import type { ContextField, SurfaceSpec } from './surface-schema.js';

type Decision = Native<'Decision'>;

function toProperty({ type, description, validation = {} }: ContextField): JsonObject {
  const keywords = {
    type,
    description,
    pattern: validation.pattern,
    enum: validation.enum,
    minLength: validation.min_length,
    maxLength: validation.max_length,
    [validation.exclusive_minimum ? 'exclusiveMinimum' : 'minimum']: validation.minimum,
    [validation.exclusive_maximum ? 'exclusiveMaximum' : 'maximum']: validation.maximum,
    minItems: validation.min_items,
    maxItems: validation.max_items,
  };
  return keywords as JsonObject;
}

/** The schema stays open, because a consequence and what profiles require arrive in the same input. */
export function toInput({ required_context }: SurfaceSpec, part: Part): Decision['input'] {
  const { fields = [] } = required_context ?? {};
  const names = fields.map(({ name }) => name);
  reportRepeats(names, ['spec', 'required_context', 'fields'], (flaw) => part.report(flaw));
  return (
    unlessEmpty(fields) && {
      type: 'object',
      required: fields.filter(({ required }) => required).map(({ name }) => name),
      properties: Object.fromEntries(fields.map((field) => [field.name, toProperty(field)])),
      additionalProperties: true,
    }
  );
}

export function toRequirements(spec: SurfaceSpec, part: Part): Decision['requires'] {
  const evidence = spec.mandatory_evidence?.map(({ id, format, required }, index) => {
    if (format === 'attestation') {
      const cause = `the attestation ${quote(id)} is asked for as plain data, which nobody vouches for`;
      const fix = 'Ask for the receipt of an episode that attests it.';
      part.warn(['spec', 'mandatory_evidence', index, 'format'], cause, fix);
    }
    const type = format === 'document_reference' ? 'document' : 'data';
    return { name: id, type, recommended: required === false || undefined } as const;
  });
  return {
    grant: true,
    confidence: spec.minimum_confidence || undefined,
    subject: spec.subject_required || undefined,
    evidence: evidence && unlessEmpty(evidence),
  };
}

/** An action's own params come before the request's input. */
function read(field: string): string {
  return `has(action.params.${field}) ? action.params.${field} : input.${field}`;
}

function measureOf(field: string): { when: string; value: string } {
  const when = `action.params.?${field}.or(input.?${field}).orValue(null) != null`;
  return { when, value: read(field) };
}

/** The two measures that a profile can limit. A second measure of money would count the amount twice. */
export function toConsequences(spec: SurfaceSpec, part: Part): Decision['consequences'] {
  const { consequence_types: types = [] } = spec;
  const money = types.find(
    ({ measure_type, currency }) => ['financial', 'monetary'].includes(measure_type) && currency,
  );
  types.forEach((type, index) => {
    if (type !== money) {
      const cause = `${quote(type.id)} of consequence_types is not imported, nor are its bounds`;
      const fix = 'Add it to the consequences of the decision, with an expression for its value.';
      part.warn(['spec', 'consequence_types', index], cause, fix);
    }
  });
  return [
    {
      id: 'amount',
      type: 'money',
      ...measureOf('amount'),
      currencyFrom: read('currency'),
      currency: money?.currency,
      min: money?.min_value,
      max: money?.max_value,
    },
    { id: 'risk_rating', type: 'risk', ...measureOf('risk_rating') },
  ];
}
