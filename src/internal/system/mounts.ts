/** Linux's table of mounts. It alone shows that two paths lead into one folder, as two volumes of a container may. */

/** Where Linux keeps the table. */
export const MOUNT_TABLE = "/proc/self/mountinfo"

/** A directory of a filesystem, and a path at which it is shown. A later mount may hide it there. */
export interface Mount {
  readonly device: string
  /** The directory's path from the root of its filesystem. */
  readonly root: string
  readonly point: string
}

const unescaped = (field: string): string =>
  field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)))

/** One line of the table, as proc_pid_mountinfo(5) describes it. */
export interface MountEntry extends Mount {
  readonly id: string
  readonly type: string
  /** The filesystem's own options. */
  readonly options: string
}

/** The mounts in a table. Only a plain space parts two fields: a name may hold any other. */
export const mountsIn = (table: string): Array<MountEntry> =>
  table.split("\n").flatMap((line) => {
    const [id = "", , device, root, point, ...rest] = line.split(" ").map(unescaped)
    const [type = "", , options = ""] = rest.slice(rest.indexOf("-") + 1)
    return device && root && point ? [{ id, device, root, point, type, options }] : []
  })

let last: { readonly table: string; readonly mounts: ReadonlyArray<Mount> } = { table: "", mounts: [] }

/** The mounts in a table whose filesystem is mounted more than once. */
export const repeatedMounts = (table: string): ReadonlyArray<Mount> => {
  if (table === last.table) return last.mounts
  const mounts = mountsIn(table).map(({ device, root, point }) => ({ device, root, point }))
  const counts = new Map<string, number>()
  for (const { device } of mounts) counts.set(device, (counts.get(device) ?? 0) + 1)
  last = { table, mounts: mounts.filter(({ device }) => counts.get(device) !== 1) }
  return last.mounts
}

/** The path of `path` if `directory` were the root. Undefined unless it is or lies in that directory. */
export const seenFrom = (directory: string, path: string): string | undefined => {
  if (directory === "/") return path
  return path === directory ? "/" : path.startsWith(`${directory}/`) ? path.slice(directory.length) : undefined
}

/** The reverse of `seenFrom`. */
export const placedIn = (directory: string, path: string): string =>
  directory === "/" ? path : path === "/" ? directory : directory + path

/** A mount as it would be if the directory at this real path were the root. Undefined if it shows nothing there. */
export const mountWithin = (directory: string, { device, root, point }: Mount): Mount | undefined => {
  const below = seenFrom(point, directory)
  if (below !== undefined) return { device, root: placedIn(root, below), point: "/" }
  const inside = seenFrom(directory, point)
  return inside === undefined ? undefined : { device, root, point: inside }
}
