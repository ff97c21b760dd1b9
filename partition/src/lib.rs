//! Cell graph in, METIS parts and halo plans out.
