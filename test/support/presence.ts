/** Whether tests that need something from outside can run. In CI they must, and elsewhere a skip is announced. */
export function isPresent(found: boolean, subject: string, notice: string): boolean {
  if (found) return true;
  if (process.env.CI) throw new Error(notice);
  process.stderr.write(`\n!!! ${subject.toUpperCase()} TESTS ARE SKIPPED. ${notice}\n\n`);
  return false;
}
