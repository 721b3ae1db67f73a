//! When a dropped resource may be freed.
//!
//! Command lists hold ids, not references, so that recording touches no reference count. Instead,
//! every list takes a ticket when it is opened. A dropped resource waits until all lists that were
//! open at the time are submitted or discarded, and then for the submissions so far to finish.

use std::collections::VecDeque;

use crate::backend::Resource;
use crate::{Device, Error, Result};

/// Reports a resource as dropped when it is dropped itself.
pub(crate) struct Owner {
    pub device: Device,
    pub resource: Resource,
}

impl Owner {
    pub fn new(device: &Device, resource: Resource) -> Self {
        Self { device: device.clone(), resource }
    }

    pub fn check(&self, device: &Device, object: impl ToString) -> Result<()> {
        device.check_same(&self.device, object)
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.device.lifetimes().drop_resource(self.resource);
    }
}

impl Device {
    /// Checks that `object`, which was made by `maker`, is one of this device's.
    #[inline]
    pub(crate) fn check_same(&self, maker: &Self, object: impl ToString) -> Result<()> {
        if self == maker {
            return Ok(());
        }
        Err(Error::ForeignResource { object: object.to_string() })
    }
}

/// The open lists, and the dropped resources that they might name.
#[derive(Default)]
pub(crate) struct Lifetimes {
    next_ticket: u64,
    /// In ascending order.
    open: Vec<u64>,
    /// Each with the first ticket that cannot name it.
    dropped: VecDeque<(u64, Resource)>,
}

impl Lifetimes {
    pub fn open_list(&mut self) -> u64 {
        self.open.push(self.next_ticket);
        self.next_ticket += 1;
        self.next_ticket - 1
    }

    pub fn close_list(&mut self, ticket: u64) {
        self.open.retain(|&open| open != ticket);
    }

    pub fn drop_resource(&mut self, resource: Resource) {
        self.dropped.push_back((self.next_ticket, resource));
    }

    pub fn dropped(&self) -> usize {
        self.dropped.len()
    }

    /// Takes a dropped resource that no open list can name.
    pub fn pop_unreachable(&mut self) -> Option<Resource> {
        let oldest = self.open.first().copied().unwrap_or(u64::MAX);
        self.dropped.pop_front_if(|(ticket, _)| *ticket <= oldest).map(|(_, resource)| resource)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::BufferId;

    #[test]
    fn a_resource_waits_for_earlier_lists_only() {
        let mut lifetimes = Lifetimes::default();
        let buffer = Resource::Buffer(BufferId(0));
        let earlier = lifetimes.open_list();
        lifetimes.drop_resource(buffer);
        let _later = lifetimes.open_list();
        assert_eq!(lifetimes.pop_unreachable(), None);
        lifetimes.close_list(earlier);
        assert_eq!(lifetimes.pop_unreachable(), Some(buffer));
    }
}
