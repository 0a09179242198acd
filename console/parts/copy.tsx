import { useRef, useState, type ReactNode } from 'react';

/** Text to take away, exactly as it is. */
export function Copyable({ label, text }: { label: string; text: string }): ReactNode {
  const shown = useRef<HTMLPreElement>(null);
  const [result, setResult] = useState<{ text: string; said: string }>();

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setResult({ text, said: 'Copied' });
    } catch {
      // A page over plain HTTP has no clipboard.
      getSelection()?.selectAllChildren(shown.current ?? document.body);
      setResult({ text, said: 'Selected' });
    }
  }

  return (
    <div className="copyable">
      <pre ref={shown} tabIndex={0} role="group" aria-label={label}>
        {text}
      </pre>
      <button type="button" aria-live="polite" onClick={() => void copy()}>
        {result?.text === text ? result.said : 'Copy'}
        <span className="unseen"> {label}</span>
      </button>
    </div>
  );
}
