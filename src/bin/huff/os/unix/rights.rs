//! Passing on a file's times, owner and rights, so that nobody gains access.

use std::fs::File;
use std::io;

use rustix::fs::{Gid, Mode, RawMode, Timespec, Timestamps, Uid, fchmod, fchown, futimens};

use super::status::Status;

const OWNER: RawMode = 0o700;
const GROUP: RawMode = 0o070;
const OTHERS: RawMode = 0o007;

/// Gives `file`, which is private so far, the times and the rights that `source` had at `status`,
/// and its owner and group where that is allowed. The set-ID bits are not passed on.
pub fn copy_metadata(source: &File, Status(status): &Status, file: &File) -> io::Result<()> {
    let time = |seconds, nanoseconds| Timespec { tv_sec: seconds, tv_nsec: nanoseconds };
    let times = Timestamps {
        last_access: time(status.st_atime as _, status.st_atime_nsec as _),
        last_modification: time(status.st_mtime as _, status.st_mtime_nsec as _),
    };
    let timed = futimens(file, &times);

    let has_group = fchown(file, None, Some(Gid::from_raw(status.st_gid))).is_ok();
    let mode = status.st_mode & (OWNER | GROUP | OTHERS);
    let mode = match acl::read(source) {
        Ok(None) if acl::write(file, None).is_ok() => match has_group {
            true => mode,
            // Anyone may be in either group or in neither, so all get what both classes had.
            false => {
                let shared = mode >> 3 & mode & OTHERS;
                mode & OWNER | shared << 3 | shared
            }
        },
        Ok(Some(acl)) if has_group && acl::write(file, Some(&acl)).is_ok() => mode,
        // The group's bits may be only a mask, and the others' may have exceptions.
        _ => mode & OWNER,
    };
    let moded = fchmod(file, Mode::from_raw_mode(mode));
    // Last, because a file that is given away may be out of reach.
    let _ = fchown(file, Some(Uid::from_raw(status.st_uid)), None);
    Ok(moded.and(timed)?)
}

/// POSIX access control lists, as the bytes of their extended attribute.
#[cfg(target_os = "linux")]
mod acl {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::{Errno, Result};

    const NAME: &str = "system.posix_acl_access";

    /// Of any extended attribute.
    const MAX_LEN: usize = 64 << 10;

    pub fn read(file: &File) -> Result<Option<Vec<u8>>> {
        // Most files have none, and asking with no room is the cheapest way to learn that.
        let mut acl = match fgetxattr(file, NAME, &mut [0u8; 0]) {
            Err(Errno::NODATA | Errno::NOTSUP) => return Ok(None),
            other => other.map(|_| vec![0; MAX_LEN])?,
        };
        let len = fgetxattr(file, NAME, &mut acl)?;
        acl.truncate(len);
        Ok(Some(acl))
    }

    /// `None` removes the list that a new file inherits from its folder.
    pub fn write(file: &File, acl: Option<&[u8]>) -> Result<()> {
        match acl {
            Some(acl) => fsetxattr(file, NAME, acl, XattrFlags::empty()),
            None if read(file)?.is_some() => fremovexattr(file, NAME),
            None => Ok(()),
        }
    }
}

/// Elsewhere, lists are left as the system makes them.
#[cfg(not(target_os = "linux"))]
mod acl {
    use std::fs::File;

    use rustix::io::Result;

    pub fn read(_: &File) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn write(_: &File, _: Option<&[u8]>) -> Result<()> {
        Ok(())
    }
}
