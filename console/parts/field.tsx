import { useId, type ReactNode, type SubmitEvent } from 'react';
import { words } from './format.js';

export interface Control {
  id: string;
  'aria-describedby'?: string;
  'aria-invalid'?: boolean;
}

interface FieldProps {
  label: ReactNode;
  hint?: ReactNode;
  fault?: string;
  children: (control: Control) => ReactNode;
}

export function Field({ label, hint, fault, children }: FieldProps): ReactNode {
  const id = useId();
  const notes = hint || fault ? `${id}-notes` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': notes, 'aria-invalid': fault ? true : undefined })}
      {notes && (
        <div id={notes}>
          {fault && (
            <p className="fault">
              <bdi>{fault}</bdi>
            </p>
          )}
          {hint && <p className="quiet">{hint}</p>}
        </div>
      )}
    </div>
  );
}

interface ChooseProps {
  name?: string;
  label: string;
  value: string;
  /** Our own names, or pairs of a value and its label. */
  options: readonly (string | [value: string, label: string])[];
  /** The label of choosing nothing, if that is allowed. */
  none?: string;
  hint?: ReactNode;
  onChange: (value: string) => void;
}

export function Choose({
  label,
  name,
  value,
  options,
  none,
  hint,
  onChange,
}: ChooseProps): ReactNode {
  const pairs = options.map((each) => (typeof each === 'string' ? [each, words(each)] : each));
  // An address may name what is not on offer, and the list must not then claim another choice.
  const isOffered = value === '' || pairs.some(([each]) => each === value);
  return (
    <Field label={label} hint={hint}>
      {(control) => (
        <select
          {...control}
          name={name}
          value={value}
          required={none === undefined}
          onChange={({ target }) => onChange(target.value)}
        >
          {(none !== undefined || value === '') && <option value="">{none}</option>}
          {[...pairs, ...(isOffered ? [] : [[value, value]])].map(([each, said]) => (
            <option key={each} value={each}>
              {said}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

/** A form's `onSubmit`. `text` reads a control by its name. */
export function submitting(
  handle: (text: (name: string) => string) => void,
): (event: SubmitEvent<HTMLFormElement>) => void {
  return (event) => {
    event.preventDefault();
    const data = new FormData(event.currentTarget);
    handle((name) => (data.get(name) as string | null) ?? '');
  };
}

export function parseJsonField(label: string, text: string): unknown {
  try {
    return text.trim() === '' ? undefined : JSON.parse(text);
  } catch {
    throw new Error(`"${label}" is not JSON. Write it like {"amount": 900}.`);
  }
}
