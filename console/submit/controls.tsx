import type { ReactNode } from 'react';
import { ownMember } from '../../contracts/json.js';
import type { FieldFault } from '../../contracts/schemas/replies/problem.js';
import { Field, type Control } from '../parts/field.js';
import { plain } from '../parts/text.js';
import { words } from '../parts/format.js';
import { faultAt } from './faults.js';
import type { Place } from './read-draft.js';
import { draftOf, partsOf, type Draft, type Shape } from './shape.js';

const INPUT_TYPES = { date: 'date', 'date-time': 'datetime-local' };
const KEYBOARDS = { email: 'email', uri: 'url' } as const;
const LONG_TEXT = 300;

interface ControlsProps extends Place {
  label: string;
  shape: Shape;
  draft: Draft;
  faults: FieldFault[];
  onChange: (draft: Draft) => void;
}

export function Label({ text, isRequired }: { text: string; isRequired: boolean }): ReactNode {
  return (
    <>
      <bdi>{text}</bdi>
      {!isRequired && <span className="quiet"> (optional)</span>}
    </>
  );
}

function Scalar({
  shape,
  field,
  draft,
  isRequired,
  onChange,
  control,
}: ControlsProps & { control: Control }): ReactNode {
  const { format = '', maxLength = 0, type } = shape.schema;
  const shared = {
    ...control,
    name: field,
    'aria-required': isRequired,
    value: draft as string,
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  if (shape.kind === 'choice') {
    return (
      <select {...shared}>
        <option value="" />
        {shape.choices.map(({ value, title }, place) => (
          <option key={place} value={place}>
            {title ?? plain(typeof value === 'string' ? value : JSON.stringify(value))}
          </option>
        ))}
      </select>
    );
  }
  if (shape.kind === 'json' || maxLength > LONG_TEXT) {
    return (
      <textarea
        {...shared}
        rows={3}
        dir="auto"
        placeholder={shape.kind === 'json' && type ? 'As JSON' : undefined}
      />
    );
  }
  // A phone's number pad may lack a minus sign, or have a comma and no point.
  const isCount =
    type === 'integer' && (shape.schema.minimum ?? shape.schema.exclusiveMinimum ?? -1) >= 0;
  return (
    <input
      {...shared}
      type={ownMember(INPUT_TYPES, format) ?? 'text'}
      inputMode={isCount ? 'numeric' : ownMember(KEYBOARDS, format)}
      dir="auto"
    />
  );
}

export function Members({
  shape,
  draft,
  field,
  faults,
  onChange,
}: Omit<ControlsProps, 'label'>): ReactNode {
  const drafts = draft as Draft[];
  return (
    shape.kind === 'object' &&
    shape.members.map(({ name, isRequired, shape: member }, place) => (
      <Controls
        key={name}
        label={member.schema.title ?? words(name)}
        field={`${field}.${name}`}
        {...{ isRequired, faults, shape: member }}
        draft={drafts[place] ?? ''}
        onChange={(changed) => onChange(drafts.with(place, changed))}
      />
    ))
  );
}

function Items({ label, shape, draft, field, faults, onChange }: ControlsProps): ReactNode {
  const drafts = draft as Draft[];
  return (
    shape.kind === 'list' && (
      <>
        {drafts.map((item, place) => (
          <div key={place} className="item">
            <Controls
              label={`${shape.item.schema.title ?? label} ${place + 1}`}
              field={`${field}.${place}`}
              {...{ isRequired: true, faults, shape: shape.item }}
              draft={item}
              onChange={(changed) => onChange(drafts.with(place, changed))}
            />
            <button
              type="button"
              aria-label={`Remove ${label} ${place + 1}`}
              onClick={() => onChange(drafts.toSpliced(place, 1))}
            >
              Remove
            </button>
          </div>
        ))}
        {drafts.length < (shape.schema.maxItems ?? Infinity) && (
          <div>
            <button
              type="button"
              aria-label={`Add to ${label}`}
              onClick={() => onChange([...drafts, draftOf(shape.item)])}
            >
              Add
            </button>
          </div>
        )}
      </>
    )
  );
}

export function Controls(props: ControlsProps): ReactNode {
  const { shape, field, faults, isRequired } = props;
  const label = <Label text={props.label} isRequired={isRequired} />;
  const { description = '', examples: [example] = [] } = shape.schema;
  const said =
    typeof example === 'string' ? `${description} For example: ${example}`.trim() : description;
  const hint = said && <bdi>{said}</bdi>;
  const fault = faultAt(faults, field, partsOf(shape, props.draft));
  if (shape.kind !== 'object' && shape.kind !== 'list') {
    return (
      <Field {...{ label, hint, fault }}>
        {(control) => <Scalar {...props} control={control} />}
      </Field>
    );
  }
  return (
    <fieldset className="group stack">
      <legend>{label}</legend>
      {hint && <p className="quiet">{hint}</p>}
      {fault && <p className="fault">{fault}</p>}
      {shape.kind === 'object' ? <Members {...props} /> : <Items {...props} />}
    </fieldset>
  );
}
