import { useId, useState, type ReactNode } from 'react';
import { LIMITS } from '../../contracts/limits.js';
import { useSend } from '../api/queries.js';
import { Field, submitting } from './field.js';
import { Fault } from './states.js';
import { Text } from './text.js';

interface AskProps {
  /** Of the button that opens it. */
  label: string;
  title: string;
  /** Of the button that does it, if it is not the same. */
  confirm?: string;
  look?: 'primary' | 'danger';
  reason?: 'required' | 'optional';
  /** `text` reads the dialog's controls by name. */
  send: (text: (name: string) => string) => Promise<unknown>;
  children?: ReactNode;
}

function showModal(dialog: HTMLDialogElement | null): void {
  dialog?.showModal();
}

function Question({ onClose, ...live }: AskProps & { onClose: () => void }): ReactNode {
  // What is shown and confirmed is what the dialog opened on, whatever the page has read since.
  const [{ label, title, confirm = label, look = 'primary', reason, children, send }] =
    useState(live);
  const id = useId();
  const close = (): void => (document.getElementById(id) as HTMLDialogElement | null)?.close();
  const sending = useSend(send, close);
  return (
    <dialog
      id={id}
      ref={showModal}
      aria-labelledby={`${id}-title`}
      onClose={onClose}
      onCancel={(event) => sending.isPending && event.preventDefault()}
    >
      <form className="stack" onSubmit={submitting(sending.mutate)}>
        <h2 id={`${id}-title`}>
          <Text>{title}</Text>
        </h2>
        {children}
        {reason && (
          <Field
            label={reason === 'required' ? 'Reason' : 'Reason (optional)'}
            hint="It is recorded in the log."
          >
            {(control) => (
              <textarea
                {...control}
                name="reason"
                rows={2}
                required={reason === 'required'}
                maxLength={LIMITS.textLength}
              />
            )}
          </Field>
        )}
        <Fault of={sending.error} />
        <div className="row end">
          <button type="button" disabled={sending.isPending} onClick={close}>
            Cancel
          </button>
          <button className={`solid ${look}`} disabled={sending.isPending}>
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** A button that asks before it changes anything. */
export function Ask(props: AskProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        className={props.look === 'primary' ? 'solid primary' : props.look}
        aria-haspopup="dialog"
        onClick={() => setOpen(true)}
      >
        {props.label}
      </button>
      {isOpen && <Question {...props} onClose={() => setOpen(false)} />}
    </>
  );
}
