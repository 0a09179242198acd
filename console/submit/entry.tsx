import { useEffect, useRef, useState, type ReactNode } from 'react';
import { messageOf } from '../../contracts/errors.js';
import type { JsonObject } from '../../contracts/json.js';
import type { Sheet, Submission, SubmissionResult } from '../../contracts/schemas/form.js';
import type { FieldFault } from '../../contracts/schemas/replies/problem.js';
import { toHex } from '../../receipts/bytes.js';
import { ApiError, call, isOutage } from '../api/http.js';
import { useSend } from '../api/queries.js';
import { submitting } from '../parts/field.js';
import { Fault, Notice } from '../parts/states.js';
import { Controls, Members } from './controls.js';
import type { Door } from './door.js';
import { EvidenceControl, readEvidence, type Given } from './evidence.js';
import { faultAt } from './faults.js';
import { readDraft } from './read-draft.js';
import { draftOf, partsOf, shapeOf, type Draft, type Shape } from './shape.js';

const INPUT = { field: 'input', isRequired: true };

async function assemble(
  sheet: Sheet,
  shape: Shape,
  draft: Draft,
  given: Given[],
): Promise<Submission> {
  const errors: FieldFault[] = [];
  const input = readDraft(shape, draft, INPUT, errors) as JsonObject;
  const items = await Promise.all(
    sheet.evidence.map((slot, place) =>
      readEvidence(slot, given[place]).catch(
        (error: unknown) =>
          void errors.push({ field: `evidence.${slot.name}`, message: messageOf(error) }),
      ),
    ),
  );
  if (errors.length > 0) {
    throw new ApiError({
      code: 'REQUEST_INVALID',
      status: 400,
      detail: 'A field cannot be read.',
      errors,
    });
  }
  const key = toHex(crypto.getRandomValues(new Uint8Array(16)));
  return { key, input, evidence: items.filter((item) => item !== undefined) };
}

interface EntryProps {
  door: Door;
  sheet: Sheet;
  onSent: (result: SubmissionResult) => void;
}

export function Entry({ door, sheet, onSent }: EntryProps): ReactNode {
  const [shape] = useState(() => shapeOf(sheet.contract.jsonSchema));
  const [draft, setDraft] = useState(() => draftOf(shape));
  const [given, setGiven] = useState<Given[]>(() => sheet.evidence.map(() => undefined));
  // It may have arrived. From then on only the very same can be sent, which acts no second time.
  const [unanswered, setUnanswered] = useState<Submission>();
  const { mutate, error, isPending } = useSend(async () => {
    const body = unanswered ?? (await assemble(sheet, shape, draft, given));
    const headers = { ...door.headers, prefer: 'wait=5' };
    return call<SubmissionResult>(`${door.path}/submissions`, { body, headers }).catch(
      (failure: unknown) => {
        setUnanswered(isOutage(failure) ? body : unanswered);
        throw failure;
      },
    );
  }, onSent);
  const [edited, setEdited] = useState<string[]>([]);
  const found = error instanceof ApiError ? error.faults : [];
  const faults = found.filter(({ field }) => !edited.includes(field));

  const form = useRef<HTMLFormElement>(null);
  useEffect(() => form.current?.querySelector<HTMLElement>('[aria-invalid]')?.focus(), [error]);

  function submit(): void {
    setEdited([]);
    mutate();
  }

  const controls = { ...INPUT, shape, draft, faults, onChange: setDraft };
  return (
    <form
      ref={form}
      className="stack loose"
      onChange={({ target }) => setEdited([...edited, (target as { name: string }).name])}
      onSubmit={submitting(submit)}
    >
      <fieldset className="stack loose" disabled={isPending || unanswered !== undefined}>
        {shape.kind === 'object' ? (
          <Members {...controls} />
        ) : (
          <Controls {...controls} label="Input" />
        )}
        {sheet.evidence.map((slot, place) => (
          <EvidenceControl
            key={slot.name}
            slot={slot}
            given={given[place]}
            fault={faultAt(faults, `evidence.${slot.name}`)}
            onChange={(value) => setGiven(given.with(place, value))}
          />
        ))}
      </fieldset>
      {found.length > 0 ? (
        <Notice tone="bad" title="It was not submitted. Correct what is marked.">
          {shape.kind === 'object' && faultAt(faults, INPUT.field, partsOf(shape, draft))}
        </Notice>
      ) : (
        <Fault of={error} />
      )}
      {unanswered && (
        <Notice tone="warn">
          It may or may not have arrived. Keep this page open, and send it again: it is never
          carried out twice.
        </Notice>
      )}
      <button className="solid primary" disabled={isPending}>
        {unanswered ? 'Send again' : 'Submit'}
      </button>
    </form>
  );
}
