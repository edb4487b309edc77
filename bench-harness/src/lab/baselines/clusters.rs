//! The List of Clusters of Chávez and Navarro, with clusters of a fixed size.

use metric_core::{
    Result, Slack,
    internal::{Collector, DistanceFrom, Space},
};

use super::baseline::Baseline;
use crate::library::encoded::Encoded;

pub(crate) struct ListOfClusters<'a> {
    objects: &'a [Encoded],
    clusters: Vec<Cluster>,
    slack: Slack,
}

/// No member is farther from the center than `radius`, and no object of a later cluster is nearer.
struct Cluster {
    center: usize,
    radius: f64,
    members: Vec<usize>,
}

/// An object that is in no cluster yet.
struct Waiting {
    at: usize,
    to_center: f64,
    to_all_centers: f64,
}

impl<'a> ListOfClusters<'a> {
    /// Each center takes its `size` nearest; the next is the farthest from all centers in sum.
    pub(crate) fn new(objects: &'a [Encoded], size: usize, space: &Space<'_>) -> Result<Self> {
        let waiting =
            (0..objects.len()).map(|at| Waiting { at, to_center: 0.0, to_all_centers: 0.0 });
        let mut waiting = waiting.collect::<Vec<_>>();
        let mut clusters = Vec::new();
        while let Some(farthest) = (0..waiting.len())
            .max_by(|&a, &b| waiting[a].to_all_centers.total_cmp(&waiting[b].to_all_centers))
        {
            let center = waiting.swap_remove(farthest).at;
            let mut origin = space.prepare(&objects[center])?;
            for object in &mut waiting {
                object.to_center = origin.distance(&objects[object.at])?;
                object.to_all_centers += object.to_center;
            }
            let left = waiting.len().saturating_sub(size);
            if left > 0 {
                waiting
                    .select_nth_unstable_by(left - 1, |a, b| b.to_center.total_cmp(&a.to_center));
            }
            let radius = waiting[left..].iter().map(|member| member.to_center).fold(0.0, f64::max);
            let members = waiting.drain(left..).map(|member| member.at).collect();
            clusters.push(Cluster { center, radius, members });
        }
        Ok(Self { objects, clusters, slack: space.slack() })
    }
}

impl Baseline for ListOfClusters<'_> {
    fn search(&self, origin: &mut DistanceFrom<'_>, found: &mut Collector<'_>) -> Result<()> {
        let mut reached = Vec::new();
        for cluster in &self.clusters {
            let distance = origin.distance(&self.objects[cluster.center])?;
            found.offer(cluster.center as u64, distance);
            reached.push((self.slack.gap(distance, cluster.radius), cluster));
            if self.slack.gap(cluster.radius, distance) > found.radius() {
                break;
            }
        }
        reached.retain(|&(bound, _)| bound <= found.radius());
        reached.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (bound, cluster) in reached {
            if bound > found.radius() {
                break;
            }
            for &at in &cluster.members {
                found.offer(at as u64, origin.within(&self.objects[at], found.radius())?);
            }
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        let bytes = |cluster: &Cluster| size_of::<Cluster>() + size_of_val(&*cluster.members);
        self.clusters.iter().map(bytes).sum()
    }
}
