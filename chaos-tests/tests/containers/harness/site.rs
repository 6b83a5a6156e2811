//! What one test has to itself: an image, a private network, a folder and certificates.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use retemesh_client::{Client, Identity};
use testcontainers::runners::AsyncRunner;
use testcontainers::{ContainerRequest, GenericImage, ImageExt};

use super::{LABEL, Node, docker, execute, image};

pub const NETWORK: &str = "retemesh-container-tests";

pub struct Site {
    tag: String,
    /// For the test's files. It is removed afterwards.
    pub folder: PathBuf,
}

impl Site {
    pub(super) async fn open(tag: String, folder: PathBuf) -> Self {
        // Only on a subnet that was asked for may a container choose its address, and only Docker knows a free one.
        let create = ["network", "create", "--internal", "--label", LABEL, NETWORK];
        docker(&create).await;
        let subnet = subnet().await;
        docker(&["network", "rm", NETWORK]).await;
        docker(&[&create[..], &["--subnet", &subnet]].concat()).await;

        let site = Self { tag, folder };
        let program = image::root(&site.folder).join(&image::PROGRAM[1..]);
        execute(program.to_str().unwrap(), &["certs", site.folder.join("certs").to_str().unwrap()]).await;
        site
    }

    /// The folder that `retemesh certs` made for a role.
    pub fn identity(&self, role: &str) -> PathBuf {
        self.folder.join("certs").join(role)
    }

    /// A writer that can reach these addresses and no other, as it cannot resolve the names that it learns.
    pub fn client(&self, addresses: impl IntoIterator<Item = Ipv4Addr>) -> Client {
        let builder = Client::builder().identity(Identity::load(self.identity("writer")).unwrap());
        addresses.into_iter().fold(builder, |builder, address| builder.address(address.to_string())).build().unwrap()
    }

    /// A container to add arguments and mounts to, and to [launch](Self::launch). Others can resolve its name.
    pub fn container(&self, name: &str) -> ContainerRequest<GenericImage> {
        let container = GenericImage::new(image::NAME, &self.tag).with_container_name(name).with_label(LABEL, "1");
        // Docker passes on the names that it does not know, such as a dead member's. Here they are refused at once.
        container.with_network(NETWORK).with_host_config_modifier(|host| host.dns = Some(vec!["127.0.0.1".into()]))
    }

    /// Addresses on the private network, for containers that must know theirs before they start.
    pub async fn addresses(&self) -> impl Iterator<Item = Ipv4Addr> + use<> {
        let subnet = subnet().await;
        let start: Ipv4Addr = subnet.split('/').next().unwrap().parse().unwrap();
        (10..250).map(move |host| Ipv4Addr::from_bits(start.to_bits() + host))
    }

    /// `docker run`, for such a container: testcontainers can give it neither an address nor aliases.
    pub async fn run(&self, name: &str, options: &[String], arguments: &[String]) -> String {
        let image = format!("{}:{}", image::NAME, self.tag);
        let mut run = vec!["run", "--name", name, "--label", LABEL, "--network", NETWORK, "--dns", "127.0.0.1"];
        run.extend(options.iter().chain([&image]).chain(arguments).map(String::as_str));
        docker(&run).await
    }

    pub async fn launch(&self, container: ContainerRequest<GenericImage>) -> Node {
        let name = container.container_name().clone().expect("a site's containers have names");
        let container = container.start().await.unwrap_or_else(|error| panic!("{name} did not start: {error}"));
        Node::of(name, container).await
    }
}

async fn subnet() -> String {
    docker(&["network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", NETWORK]).await
}
