/** Root ignores permissions. A process runs one test at a time, and acts as an ordinary user meanwhile. */

export const isRoot = process.getuid!() === 0

/** The ordinary user that disk tests run as. */
export const user = isRoot ? { uid: 65534, gid: 65534 } : { uid: process.getuid!(), gid: process.getgid!() }

/** Somebody else. Only root can make such files on the disk. */
export const stranger = { uid: 4242, gid: 4242 }

export const asUser = async <A>(body: () => Promise<A>): Promise<A> => {
  if (!isRoot) return body()
  const groups = process.getgroups!()
  process.setgroups!([])
  process.setegid!(user.gid)
  process.seteuid!(user.uid)
  try {
    return await body()
  } finally {
    process.seteuid!(0)
    process.setegid!(0)
    process.setgroups!(groups)
  }
}
