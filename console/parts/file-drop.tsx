import { useState, type ReactNode } from 'react';
import { Field } from './field.js';
import { size } from './format.js';
import { Text } from './text.js';

interface FileDropProps {
  label: ReactNode;
  hint?: ReactNode;
  fault?: string;
  file: File | undefined;
  onChange: (file: File | undefined) => void;
}

/** A file input that fills its box, so that the browser itself takes a drop anywhere on it. */
export function FileDrop({ file, onChange, ...field }: FileDropProps): ReactNode {
  const [isOver, setOver] = useState(false);
  function take(input: HTMLInputElement): void {
    onChange(input.files?.[0] ?? file);
    // Otherwise the same file, once edited, could not be chosen again.
    input.value = '';
  }
  return (
    <Field {...field}>
      {(control) => (
        <div className={isOver ? 'drop over' : 'drop'}>
          <input
            {...control}
            type="file"
            title=""
            onChange={({ target }) => take(target)}
            onDragEnter={() => setOver(true)}
            onDragLeave={() => setOver(false)}
            onDrop={() => setOver(false)}
          />
          <span aria-live="polite">
            {file ? (
              <>
                <strong>
                  <Text>{file.name}</Text>
                </strong>{' '}
                {size(file.size)}
              </>
            ) : (
              'Drop a file here, or choose one'
            )}
          </span>
          {file && (
            <button type="button" onClick={() => onChange(undefined)}>
              Remove
            </button>
          )}
        </div>
      )}
    </Field>
  );
}
