import type { ReactNode } from 'react';

interface SegmentsProps<Value extends string> {
  label: string;
  value: Value | undefined;
  options: [value: Value, label: string][];
  onChange: (value: Value) => void;
}

/** A choice of one view among a few. */
export function Segments<Value extends string>({
  label,
  value,
  options,
  onChange,
}: SegmentsProps<Value>): ReactNode {
  return (
    <div className="segments" role="group" aria-label={label}>
      {options.map(([each, said]) => (
        <button
          key={each}
          type="button"
          aria-pressed={each === value}
          onClick={() => onChange(each)}
        >
          {said}
        </button>
      ))}
    </div>
  );
}
