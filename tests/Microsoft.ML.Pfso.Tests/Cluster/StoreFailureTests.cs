using System.Net.Sockets;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>What a store's failure is put down to.</summary>
public class StoreFailureTests
{
    private const int Large = 5000;
    private const string Advice = "MaximumRecordSize";

    [Fact]
    public async Task SmallerRecordsAreAdvisedOnlyWhereTheyWouldBeTaken()
    {
        static void Limit(int most, byte[] bytes) => _ = bytes.Length > most ? throw new IOException("No room.") : 0;
        static void Refuse() => throw new SocketException((int)SocketError.ConnectionRefused);

        // Each spends four seconds in pauses, so they run together.
        var limited = FailureAsync(new() { BeforeWrite = (_, bytes) => Limit(2000, bytes) }, Large);
        var full = FailureAsync(new() { BeforeWrite = (_, bytes) => Limit(0, bytes) }, Large);
        var belowAnySetting = FailureAsync(new() { BeforeWrite = (_, bytes) => Limit(100, bytes) }, 500);
        var down = FailureAsync(new() { BeforeRead = Refuse, BeforeWrite = (_, _) => Refuse() }, Large);

        Assert.Matches($"No room.*5,000 bytes.*{Advice}", await limited);
        Assert.Matches("took no write.*No room", await full);
        Assert.Matches("could not be read in 5 tries.*SocketException", await down);
        Assert.All([await full, await belowAnySetting, await down], message => Assert.DoesNotContain(Advice, message));
    }

    private static async Task<string> FailureAsync(SharedStorage storage, int length)
    {
        var write = new RecordStore(storage).WriteAsync(GrainId.Create("pfso.piece", "any"), new byte[length], default);
        return (await Assert.ThrowsAsync<WorkFailedException>(() => write)).Message;
    }
}
