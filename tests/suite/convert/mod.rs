//! From IFC to labelled solids, on buildings whose right answers are known.

mod checking;
mod civil_works;
mod closing;
mod command;
mod cost;
mod curves;
mod federation;
mod georeferencing;
mod ground;
mod grouping;
mod heights;
mod indoors;
mod inspecting;
mod installations;
mod labels;
mod levels;
mod placing;
mod protrusions;
mod readings;
mod repair;
mod rooms;
mod round_the_world;
mod site;
mod windows;
