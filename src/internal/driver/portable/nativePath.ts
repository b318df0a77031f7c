/**
 * What Windows itself takes a path for. Node's `realpath` resolves links by hand, and so leaves a `subst` drive, a
 * short name and the letter case as they were written. Undefined on other systems, and where it cannot be found out.
 */
export const nativeWindowsPath = (path: string): Promise<string | undefined> | undefined => {
  if (globalThis.process?.platform !== "win32") return undefined
  // No import: the portable driver must also load in a browser.
  return process
    .getBuiltinModule?.("fs")
    .promises.realpath(path)
    .catch(() => undefined)
}
