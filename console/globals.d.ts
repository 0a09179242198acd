/** The build names the verifier's bundle by its hash, and puts that name here. */
declare const VERIFIER_FILE: string;

declare module '*.css';

interface Window {
  trustedTypes?: {
    createPolicy<Rules extends { createScriptURL: () => string }>(
      name: string,
      rules: Rules,
    ): {
      createScriptURL(input: string): string;
    };
  };
}
