//! Brings groups and their members together again in a stream of features.
//!
//! Which features a group wants is known only when the stream has ended. So groups wait in memory, and features that were
//! members of any wait on disk. Only those that a group in the stream names are then held in memory together.

use std::io::{BufReader, Read, Write};

use rustc_hash::FxHashSet;

use super::{Spool, Storage};
use crate::Result;
use crate::model::{CityModel, CityObject};

pub struct Regrouping<I, F> {
    models: std::iter::Fuse<I>,
    /// Says whether a model with links to others has to wait for them.
    must_wait: F,
    /// The groups, and later their members.
    together: Vec<CityModel>,
    wanted: FxHashSet<String>,
    spool: Option<Spool>,
    lengths: std::collections::VecDeque<usize>,
    spooled: Option<Box<dyn Read>>,
}

impl<I: Iterator<Item = Result<CityModel>>, F: Fn(&CityModel) -> bool> Regrouping<I, F> {
    pub fn new(models: I, must_wait: F) -> Self {
        let (together, wanted, lengths) = Default::default();
        let spool = Some(Spool::new(Storage::Disk));
        Self { models: models.fuse(), must_wait, together, wanted, spool, lengths, spooled: None }
    }

    fn advance(&mut self) -> Result<Option<CityModel>> {
        for model in self.models.by_ref() {
            let model = model?;
            let children: Vec<&str> = model.objects.iter().flat_map(CityObject::outside_children).collect();
            if !model.objects.iter().any(|object| object.id_before_split().is_some()) || !(self.must_wait)(&model) {
                return Ok(Some(model));
            } else if !children.is_empty() {
                self.wanted.extend(children.into_iter().map(str::to_owned));
                self.together.push(model);
            } else if let Some(spool) = &mut self.spool {
                let bytes = model.to_bytes()?;
                spool.write_all(&bytes)?;
                self.lengths.push_back(bytes.len());
            }
        }
        if let Some(spool) = self.spool.take() {
            self.spooled = Some(Box::new(BufReader::new(spool.into_reader()?)));
        }
        while let Some((length, spooled)) = self.lengths.pop_front().zip(self.spooled.as_mut()) {
            let mut bytes = vec![0; length];
            spooled.read_exact(&mut bytes)?;
            let model = CityModel::from_bytes(&bytes)?;
            if !model.objects.iter().filter_map(CityObject::id_before_split).any(|id| self.wanted.contains(id)) {
                return CityModel::collect(&[model]).map(Some);
            }
            self.together.push(model);
        }
        let together = std::mem::take(&mut self.together);
        if together.is_empty() { Ok(None) } else { CityModel::collect(&together).map(Some) }
    }
}

impl<I: Iterator<Item = Result<CityModel>>, F: Fn(&CityModel) -> bool> Iterator for Regrouping<I, F> {
    type Item = Result<CityModel>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().transpose()
    }
}
