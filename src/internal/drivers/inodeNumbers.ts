/**
 * An inode number is the best identity for a file, but some mounts give every file the number 0, and some give a new
 * number each time that they are asked. There a driver identifies a file by its real path.
 */

/** How often a probe asks for one directory's number. Two answers may differ because the directory was replaced. */
export const PROBE_SIZE = 3

/** Remembers the devices whose inode numbers keep changing. */
export class InodeNumbers {
  readonly #areStable = new Map<string, boolean>()

  /**
   * Whether to probe a device on which `path` was just found. Each is probed once. The working directory's is probed
   * every time, since its guard depends on the answer and a device number can pass to another mount.
   */
  needProbe(device: string, path: string): boolean {
    const areStable = this.#areStable.get(device)
    return areStable === undefined || (areStable && path === ".")
  }

  /** Records a probe, which ends at a failure or a repeated number. A device once found unstable stays so. */
  record(device: string, distinctAnswers: number): void {
    this.#areStable.set(device, this.areStable(device) && distinctAnswers < PROBE_SIZE)
  }

  /** Whether a file keeps its number on this device, as far as is known. */
  areStable(device: string): boolean {
    return this.#areStable.get(device) !== false
  }
}

/** Whether an identity is a device and an inode number. One that is made from a path changes with a rename. */
export const isInodeNumber = (id: string): boolean => /^\d+:\d+$/.test(id)
